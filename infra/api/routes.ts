import { Duration, Stack } from 'aws-cdk-lib';
import { AuthorizationType, IdentitySource, RequestAuthorizer, type RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { Construct } from 'constructs';
import { isIamPath, type RouteName, routes } from '../../functions/api/routes.ts';
import { acknowledge } from '../parts/acknowledge.ts';
import type { Link } from '../parts/link.ts';
import { idleAccess, storeFunction, type TablePermission } from '../parts/store-function.ts';
import type { Settings } from '../props/revoker.ts';
import { addMethod } from './method.ts';

const HANDLER_ACCESS: Record<(typeof routes)[RouteName]['handler'], TablePermission[]> = {
  'bulk-revoke': ['flagSessions'],
  'create-tenant': ['putTenants'],
  register: ['putSessions'],
  check: [],
  list: ['queryUsers', 'queryTenants'],
  'revoke-user': ['putUsers', 'queryUsers'],
  'revoke-tenant': ['putTenants'],
  'token-settings': [],
};

const SHOW_STATUS = ['register', 'check', 'list'];

/** Adds the administrator's authorizer, one function for each handler, and every route. */
export function addRoutes(scope: Construct, api: RestApi, link: Link, settings: Settings): void {
  const AUTH = Stack.of(scope).toJsonString(settings.auth);
  const tokenSettings = { AUTH, ...(settings.userAuth && { USER_AUTH: link.authJson }) };
  const authorizer = new RequestAuthorizer(scope, 'AdminAuthorizer', {
    handler: storeFunction(scope, 'authorizer', {
      bundle: 'authorizer',
      link,
      access: ['putSessions', ...idleAccess(link)],
      environment: { AUTH },
    }),
    identitySources: [IdentitySource.header('Authorization')],
    // A cached decision would admit an expired token or a revoked administrator.
    resultsCacheTtl: Duration.seconds(0),
  });

  const environment = {
    PROBLEM_TYPE_BASE: settings.problemTypeBase,
    CORS_ORIGINS: JSON.stringify(settings.corsOrigins),
    DEVELOPMENT_MODE: String(settings.developmentMode),
  };
  for (const [bundle, usual] of Object.entries(HANDLER_ACCESS)) {
    const access = SHOW_STATUS.includes(bundle) ? [...usual, ...idleAccess(link)] : usual;
    const own = bundle === routes.tokenSettings.handler && tokenSettings;
    const fn = storeFunction(scope, bundle, { bundle, link, access, environment: { ...environment, ...own } });
    for (const route of Object.values(routes).filter(({ handler }) => handler === bundle)) {
      const options = isIamPath(route.path) ? { authorizationType: AuthorizationType.IAM } : { authorizer };
      acknowledge(addMethod(api, route, fn, options), {
        id: 'AwsSolutions-COG4',
        reason: 'The route uses IAM or the Lambda authorizer. A Cognito authorizer would admit a revoked session.',
      });
    }
  }
}
