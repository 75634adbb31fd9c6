/** A claim's exact name, a dotted path into nested claims, or that path as a list. The exact name is tried first. */
export type ClaimPath = string | string[];

export interface ClaimLocations {
  readonly tenant: ClaimPath;
  /** An array of strings, or one string of space-separated values. */
  readonly roles: ClaimPath;
  readonly user: ClaimPath;
  readonly session: ClaimPath;
}

const DEFAULT_CLAIMS: ClaimLocations = { tenant: 'tenant_id', roles: 'roles', user: 'sub', session: 'sid' };

const PRESETS = {
  cognito: { tenant: 'custom:tenant_id', roles: 'cognito:groups', session: 'origin_jti' },
  auth0: { tenant: 'org_id', roles: 'permissions' },
  okta: { roles: 'groups' },
  entra: { tenant: 'tid', user: 'oid' },
  keycloak: { roles: ['realm_access', 'roles'] },
} satisfies Record<string, Partial<ClaimLocations>>;

export type Provider = keyof typeof PRESETS;
export const PROVIDERS = Object.keys(PRESETS) as Provider[];

/** Which tokens are trusted, and where their claims are. */
export interface AuthSettings {
  /** The exact `iss` of the tokens, with its trailing slash if it has one. */
  readonly issuer: string;
  /** The `aud` of the tokens, or several. For Cognito, the app client ID. */
  readonly audience: string | string[];
  /** Selects a provider's claim locations. @default `tenant_id`, `roles`, `sub` and `sid` */
  readonly provider?: Provider;
  /** Overrides single claim locations. */
  readonly claims?: Partial<ClaimLocations>;
  /** The role that makes an administrator. @default 'admin' */
  readonly adminRole?: string;
  /** The tenant of tokens that carry no tenant claim. @default such tokens are refused */
  readonly defaultTenant?: string;
  /** Where the signing keys are. @default found by OIDC discovery */
  readonly jwksUri?: string;
}

export function claimLocations({ provider, claims }: AuthSettings): ClaimLocations {
  return { ...DEFAULT_CLAIMS, ...(provider && PRESETS[provider]), ...claims };
}
