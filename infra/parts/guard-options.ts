import { Annotations, type Duration, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { AddressPlace, TokenPlace } from '../../functions/model/auth-schema.ts';
import {
  type AddressFrom,
  type AuthSettings,
  claimLocations,
  overlaid,
  type TokenFrom,
} from '../../functions/model/auth-settings.ts';
import { type Fault, leaseFault, tenantFault } from '../props/faults.ts';
import { authFaults, faultsIn } from '../props/schema-faults.ts';
import type { Link } from './link.ts';
import { idleAccess, type TablePermission } from './store-function.ts';

/** What any guard can be told, whether it is a Lambda authorizer or runs in your own process. */
export interface CommonGuardProps {
  /** Overrides of the revoker's token settings for users, usually `audience`. @default the revoker's */
  readonly auth?: Partial<AuthSettings>;
  /** Where the token is in a request that has no bearer token. @default nowhere else */
  readonly tokenFrom?: TokenFrom;
  /**
   * Registers the session of a valid token the first time that it is seen, instead of refusing it. The session begins
   * at the token's login time, else its `iat`, and lasts the revoker's `maxSessionLifetime`.
   * @default false
   */
  readonly registerOnFirstSight?: boolean;
  /**
   * Records when and where each session is used, which is personal data. Under an `idleTimeout` every guard does.
   * @default false
   */
  readonly recordActivity?: boolean;
  /**
   * Where a CDN or a proxy puts the caller's address. A caller who can get around that proxy can forge it.
   * @default the address that connected
   */
  readonly addressFrom?: AddressFrom;
  /** Admits tokens with no session claim. Only revoking their user or tenant ends them. @default false */
  readonly allowTokensWithoutSession?: boolean;
  /** Refuses every other tenant, and confines the guard's permissions to this one. @default all tenants */
  readonly tenantId?: string;
  /** Uses less than the revoker's `lease`, as while that is being lowered. @default the revoker's */
  readonly maxLease?: Duration;
}

// Stands in for settings that are known only at deploy time, so that the overrides can still be checked.
const ANY_AUTH: AuthSettings = { issuer: 'https://issuer.invalid', audience: 'any' };

export function guardFaults(
  link: Link,
  { auth, tokenFrom, addressFrom, tenantId, maxLease }: CommonGuardProps,
): Fault[] {
  return [
    ...authFaults(overlaid(link.auth ?? ANY_AUTH, auth)),
    ...(tokenFrom === undefined ? [] : faultsIn('tokenFrom', TokenPlace, tokenFrom)),
    ...(addressFrom === undefined ? [] : faultsIn('addressFrom', AddressPlace, addressFrom)),
    tenantId !== undefined && tenantFault('tenantId', tenantId),
    leaseFault('maxLease', maxLease),
  ];
}

/** All that decides which session of which tenant a token stands for. */
function sessionRuleOf(auth: AuthSettings): string {
  const { tenant, session, user, loginTime } = claimLocations(auth);
  return JSON.stringify([
    auth.issuer,
    tenant,
    auth.defaultTenant,
    session,
    auth.sessionFromLoginTime ? [user, loginTime] : [],
  ]);
}

/** The revoker finds a leaked token's session by its own settings. With a guard's, it could find another or none. */
export function warnOfUnreadableTokens(scope: IConstruct, link: Link, { auth }: CommonGuardProps): void {
  const revokers = [link.auth ?? ANY_AUTH, link.adminAuth ?? ANY_AUTH];
  if (revokers.map(sessionRuleOf).includes(sessionRuleOf(overlaid(link.auth ?? ANY_AUTH, auth)))) return;
  Annotations.of(scope).addWarningV2(
    'session-revoker:unreadableTokens',
    "This guard overrides the issuer, or where the tenant or the session is. Revoking one of its tokens could then fail, or end another ID and leave the token working. Put those settings in the revoker's userAuth.",
  );
}

export function guardAccess(link: Link, { registerOnFirstSight, recordActivity }: CommonGuardProps): TablePermission[] {
  const recording: TablePermission[] = recordActivity ? ['recordActivity'] : idleAccess(link);
  return registerOnFirstSight ? ['putSessions', ...recording] : recording;
}

/** A guard's variables besides those of the link. */
export function guardVariables(scope: IConstruct, link: Link, options: CommonGuardProps): Record<string, string> {
  const { auth, tokenFrom, addressFrom, recordActivity, tenantId, maxLease } = options;
  const json = (value: object): string => Stack.of(scope).toJsonString(value);
  return {
    ...(link.auth
      ? { AUTH: json(overlaid(link.auth, auth)) }
      : { AUTH: link.authJson, AUTH_OVERRIDES: json(auth ?? {}) }),
    ...(maxLease && { MAX_LEASE_MS: String(maxLease.toMilliseconds()) }),
    ...(tokenFrom && { TOKEN_FROM: json(tokenFrom) }),
    ...(addressFrom && { ADDRESS_FROM: json(addressFrom) }),
    ...(recordActivity && { RECORD_ACTIVITY: 'true' }),
    ...(tenantId && { TENANT: tenantId }),
    REGISTER_ON_FIRST_SIGHT: String(options.registerOnFirstSight ?? false),
    ALLOW_TOKENS_WITHOUT_SESSION: String(options.allowTokensWithoutSession ?? false),
  };
}
