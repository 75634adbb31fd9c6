import { Duration, Stack } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { Construct } from 'constructs';
import { pageRoutes, type Route } from '../../functions/api/routes.ts';
import { bundledFunction } from '../parts/function.ts';
import type { Settings } from '../props/revoker.ts';
import { addOpenMethod } from './method.ts';

export function servedPages(settings: Settings): Route[] {
  const linksToOurs = settings.problemTypeBase.endsWith(`${pageRoutes.errors.path}#`);
  return [...(linksToOurs ? [pageRoutes.errors] : []), ...(settings.console ? [pageRoutes.console] : [])];
}

/** Adds the pages that a browser opens. A function serves each, because a mock integration fails on binary media types. */
export function addPages(scope: Construct, api: RestApi, settings: Settings): void {
  const json = (value: unknown): string => Stack.of(scope).toJsonString(value);
  const idle = settings.idleTimeout && { IDLE_TIMEOUT_MS: String(settings.idleTimeout.toMilliseconds()) };
  for (const { method, path, handler } of servedPages(settings)) {
    const isConsole = handler === pageRoutes.console.handler;
    const fn = bundledFunction(scope, handler, {
      bundle: handler,
      timeout: Duration.seconds(isConsole ? 6 : 3),
      logRetention: settings.logRetention,
      environment: isConsole
        ? { SERVICE_NAME: settings.serviceName, AUTH: json(settings.auth), CONSOLE: json(settings.console), ...idle }
        : {},
    });
    const reason = 'The page is the same for everyone, and its function has no permissions.';
    addOpenMethod(api, { method, path }, fn, reason);
  }
}
