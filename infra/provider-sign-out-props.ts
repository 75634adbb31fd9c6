import type { Duration } from 'aws-cdk-lib';
import type { IUserPool } from 'aws-cdk-lib/aws-cognito';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { isHttps } from '../functions/lib/secure-url.ts';
import { claimLocations, PROVIDERS, type Provider, usersAuthOf } from '../functions/model/auth-settings.ts';
import { type Fault, holds, tenantFault } from './props/faults.ts';
import type { SessionRevoker } from './session-revoker.ts';

export interface ProviderSignOutProps {
  readonly revoker: SessionRevoker;
  /** @default that of the revoker's `userAuth` or `auth` */
  readonly provider?: Provider;
  /** For Cognito: the one pool whose users may be signed out. */
  readonly userPool?: IUserPool;
  /** For the other providers: the credentials of their administration API, as JSON. */
  readonly secret?: ISecret;
  /** The issuer at the provider's own domain, if your tokens come from a custom one. @default the revoker's */
  readonly issuer?: string;
  /** Where the administration API is, such as `https://keycloak-admin.example.com`. @default the issuer's host */
  readonly adminUrl?: string;
  /** For Entra in a national cloud. @default 'https://graph.microsoft.com' */
  readonly graphUrl?: string;
  /**
   * Signs the whole user out where the provider cannot end one session, or a session was spared.
   * @default false, which leaves those revocations unsent
   */
  readonly signOutWholeUser?: boolean;
  /**
   * Says that all of the provider's users are one tenant's. Users and session IDs that the tenant has never stored
   * are then sent too. With several tenants, that would let one sign out another's users.
   * @default false
   */
  readonly singleTenant?: boolean;
  /** Passes on only these tenants' revocations. @default all */
  readonly tenants?: readonly string[];
  /** An older revocation is not sent, because it would end newer logins. A minute to a day. @default 15 minutes */
  readonly maxAge?: Duration;
  /** The most calls that the provider gets. At least 1. @default 2 for Auth0, and 5 for the others */
  readonly requestsPerSecond?: number;
}

/** The claim that holds the ID by which each provider's API knows a user. */
const USER_CLAIMS = { cognito: 'sub', auth0: 'sub', okta: 'uid', entra: 'oid', keycloak: 'sub' };
const ISSUER_ENDINGS: Partial<Record<Provider, RegExp>> = { entra: /\/v2\.0\/?$/, keycloak: /\/realms\/[^/]+\/?$/ };

export function signOutFaults(props: ProviderSignOutProps): Fault[] {
  const auth = usersAuthOf(props.revoker.settings.auth, props.revoker.settings.userAuth);
  const { provider = auth.provider, issuer = auth.issuer, adminUrl, graphUrl, tenants, requestsPerSecond = 1 } = props;
  if (!provider || !PROVIDERS.includes(provider)) return [`provider must be one of ${PROVIDERS.join(', ')}`];
  const maxAgeMs = props.maxAge?.toMilliseconds() ?? 60_000;
  const fits = (url: string): boolean => isHttps(url) && (ISSUER_ENDINGS[provider]?.test(url) ?? true);
  return [
    provider === 'cognito' ? !props.userPool && 'cognito needs userPool' : !props.secret && `${provider} needs secret`,
    // Otherwise every call would be a 404, and pass for "already gone".
    String(claimLocations(auth).user) !== USER_CLAIMS[provider] &&
      `${provider} knows users by the claim ${USER_CLAIMS[provider]}, so the revoker's auth.claims.user must be that`,
    !holds(issuer, fits) && `issuer must be an https issuer of ${provider}, as in docs/providers.md`,
    adminUrl !== undefined &&
      (provider === 'cognito' || !holds(adminUrl, isHttps)) &&
      'adminUrl must be an https URL, and is not for cognito',
    graphUrl !== undefined && !holds(graphUrl, isHttps) && 'graphUrl must be an https URL',
    tenants?.length === 0 && 'tenants must not be empty',
    ...(tenants ?? []).map((tenant) => tenantFault('tenants', tenant)),
    (maxAgeMs < 60_000 || maxAgeMs > 86_400_000) && 'maxAge must be from a minute to a day',
    !(requestsPerSecond >= 1) && 'requestsPerSecond must be at least 1',
  ];
}
