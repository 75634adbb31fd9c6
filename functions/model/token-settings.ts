import { type AuthSettings, type ClaimPath, claimLocations } from './auth-settings.ts';
import { type Claims, claimAt } from './claims.ts';

/** How one issuer's tokens are read. */
export interface TokenReading {
  issuer: string;
  claims: Record<'tenant' | 'user' | 'session' | 'login_time' | 'roles', ClaimPath>;
  /** Whether a token with no tenant claim belongs to the caller's tenant. */
  is_default_tenant: boolean;
  session_from_login_time: boolean;
}

/** How a deployment reads tokens, as its API tells a client. None of it is secret. */
export interface TokenSettings extends TokenReading {
  /** The tenant that the caller acts in. */
  tenant_id: string;
  /** How users' tokens are read, if that differs from administrators'. Their audience tells the two kinds apart. */
  user_auth?: TokenReading & { audience: string[]; audience_claim: ClaimPath };
}

function readingOf(auth: AuthSettings, tenant_id: string): TokenReading {
  const { tenant, user, session, loginTime: login_time, roles } = claimLocations(auth);
  return {
    issuer: auth.issuer,
    claims: { tenant, user, session, login_time, roles },
    is_default_tenant: auth.defaultTenant === tenant_id,
    session_from_login_time: auth.sessionFromLoginTime ?? false,
  };
}

export function tokenSettingsOf(auth: AuthSettings, tenant_id: string, userAuth?: AuthSettings): TokenSettings {
  const user_auth = userAuth && {
    ...readingOf(userAuth, tenant_id),
    audience: [userAuth.audience].flat(),
    audience_claim: claimLocations(userAuth).audience,
  };
  return { tenant_id, ...readingOf(auth, tenant_id), user_auth };
}

/** The same as settings that a token can be read with. */
export function authOf({ tenant_id }: TokenSettings, reading: TokenReading): Partial<AuthSettings> {
  const { login_time: loginTime, ...claims } = reading.claims;
  return {
    claims: { ...claims, loginTime },
    defaultTenant: reading.is_default_tenant ? tenant_id : undefined,
    sessionFromLoginTime: reading.session_from_login_time,
  };
}

/** The readings that fit a token's issuer. The one that the token is meant for comes first. */
export function readingsFor(settings: TokenSettings, claims: Claims): TokenReading[] {
  const { user_auth } = settings;
  if (!user_auth) return settings.issuer === claims.iss ? [settings] : [];
  const named = [claimAt(claims, user_auth.audience_claim)].flat();
  const isUsers = user_auth.audience.some((audience) => named.includes(audience));
  return (isUsers ? [user_auth, settings] : [settings, user_auth]).filter(({ issuer }) => issuer === claims.iss);
}
