import { SIGNAL_NAMES, signalRoutes } from '../../functions/api/routes.ts';
import { overlaid } from '../../functions/auth/settings.ts';
import { policyEnvironment } from '../guard-environment.ts';
import type { LocalConfig } from './config.ts';
import { functionIdIn, type Template } from './template.ts';

/** Puts a run's settings into the template, where the constructs would have put them. It needs no CDK. */
export function configure(template: Template, { auth, guard, signals = {} }: LocalConfig): void {
  const unused = new Set<string>();
  const guards = new Set<string>();
  template.edit('AWS::Lambda::Function', ({ Description, Environment }, id) => {
    const variables = Environment?.Variables ?? {};
    if (auth && variables.AUTH) variables.AUTH = JSON.stringify(overlaid(JSON.parse(variables.AUTH), auth));
    if (guard && Description === 'session-revoker guard') {
      const AUTH = JSON.stringify(overlaid(JSON.parse(variables.AUTH), guard.auth));
      Object.assign(variables, { AUTH }, policyEnvironment(guard));
      guards.add(id);
    }
    const signal = SIGNAL_NAMES.find((name) => Description === `session-revoker ${signalRoutes[name].handler}`);
    if (signal && signals[signal]) variables.SIGNAL = JSON.stringify(signals[signal]);
    else if (signal) unused.add(id);
  });
  template.edit('AWS::ApiGateway::Method', ({ Integration }) => !unused.has(functionIdIn(Integration.Uri)));
  template.edit('AWS::ApiGateway::Authorizer', (props) => {
    if (guards.has(functionIdIn(props.AuthorizerUri))) props.AuthorizerResultTtlInSeconds = guard?.cacheTtl ?? 0;
  });
  template.edit('Custom::SessionRevokerTenants', (props) => {
    if (auth?.defaultTenant) props.Tenants.push(auth.defaultTenant);
  });
}
