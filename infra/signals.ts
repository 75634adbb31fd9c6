import { Stack, Validations } from 'aws-cdk-lib';
import { LambdaIntegration, type MethodDeploymentOptions, type RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { Construct } from 'constructs';
import { SIGNAL_NAMES, type SignalName, signalRoutes } from '../functions/api/routes.ts';
import type { Link } from './link.ts';
import type { Settings } from './props.ts';
import { type Access, storeFunction } from './store-function.ts';

const ACCESS: Record<SignalName, Access[]> = {
  backchannelLogout: ['flagSessions', 'putUsers'],
  events: ['flagSessions', 'putUsers', 'queryUsers'],
  globalTokenRevocation: ['putUsers', 'bindTokens'],
};

// Anyone can call these routes, so they get less of the account's capacity than the others.
const THROTTLE = { rateLimit: 100, burstLimit: 500 };

export const receivedSignals = ({ signals }: Settings): SignalName[] => SIGNAL_NAMES.filter((name) => signals?.[name]);

/** The stage's settings for each signal route. */
export function signalThrottles(settings: Settings): Record<string, MethodDeploymentOptions> {
  const limits = {
    throttlingRateLimit: Math.min(THROTTLE.rateLimit, settings.throttle.rateLimit),
    throttlingBurstLimit: Math.min(THROTTLE.burstLimit, settings.throttle.burstLimit),
  };
  return Object.fromEntries(receivedSignals(settings).map((name) => [`${signalRoutes[name].path}/POST`, limits]));
}

/** Adds a route and a function for each entry of `signals`. */
export function addSignalRoutes(scope: Construct, api: RestApi, link: Link, settings: Settings): void {
  const stack = Stack.of(scope);
  for (const name of receivedSignals(settings)) {
    const { method, path, handler } = signalRoutes[name];
    const fn = storeFunction(scope, handler, {
      bundle: handler,
      link,
      access: ACCESS[name],
      // Its keys may take a third fetch.
      extraSeconds: 4,
      environment: { AUTH: link.authJson, SIGNAL: stack.toJsonString(settings.signals?.[name]) },
    });
    const integration = new LambdaIntegration(fn, { allowTestInvoke: false });
    const reason = "The function verifies the provider's signature, which no gateway authorizer can find in a body.";
    Validations.of(api.root.resourceForPath(path).addMethod(method, integration)).acknowledge(
      { id: 'AwsSolutions-APIG4', reason },
      { id: 'AwsSolutions-COG4', reason },
    );
  }
}
