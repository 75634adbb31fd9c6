import { Stack } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { Construct } from 'constructs';
import { SIGNAL_NAMES, type SignalName, signalRoutes } from '../../functions/api/routes.ts';
import type { Link } from '../parts/link.ts';
import { storeFunction, type TablePermission } from '../parts/store-function.ts';
import type { Settings } from '../props/revoker.ts';
import { addOpenMethod } from './method.ts';

const ACCESS: Record<SignalName, TablePermission[]> = {
  backchannelLogout: ['flagSessions', 'putUsers', 'queryUsers'],
  events: ['flagSessions', 'putUsers', 'queryUsers'],
  globalTokenRevocation: ['putUsers', 'queryUsers', 'bindTokens'],
};

export const receivedSignals = ({ signals }: Settings): SignalName[] => SIGNAL_NAMES.filter((name) => signals?.[name]);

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
    const reason = "The function verifies the provider's signature, which no gateway authorizer can find in a body.";
    addOpenMethod(api, { method, path }, fn, reason);
  }
}
