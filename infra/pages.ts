import { Duration } from 'aws-cdk-lib';
import { LambdaIntegration, type RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { Construct } from 'constructs';
import { pageRoutes, type Route } from '../functions/api/routes.ts';
import { acknowledgeOpen } from './acknowledge.ts';
import { bundledFunction } from './function.ts';
import type { Settings } from './props.ts';

export function servedPages({ problemTypeBase }: Settings): Route[] {
  return problemTypeBase.endsWith(`${pageRoutes.errors.path}#`) ? [pageRoutes.errors] : [];
}

/** Adds the pages that a browser opens. A function serves each, because a mock integration fails on binary media types. */
export function addPages(scope: Construct, api: RestApi, settings: Settings): void {
  for (const { method, path, handler } of servedPages(settings)) {
    const fn = bundledFunction(scope, handler, {
      bundle: handler,
      timeout: Duration.seconds(3),
      logRetention: settings.logRetention,
      environment: {},
    });
    const integration = new LambdaIntegration(fn, { allowTestInvoke: false });
    const reason = 'The page is the same for everyone, and its function can reach nothing.';
    acknowledgeOpen(api.root.resourceForPath(path).addMethod(method, integration), reason);
  }
}
