import { errors, type JWTPayload, type JWTVerifyOptions, jwtVerify } from 'jose';
import { type Login, Refusal } from '../model/login.ts';
import { isSessionId, isTenantId, isUserId } from '../model/values.ts';
import { issuerKeys, KeysUnavailable } from './keys.ts';
import { type AuthSettings, type ClaimPath, claimLocations } from './settings.ts';

const ASYMMETRIC = [...['RS', 'PS', 'ES'].flatMap((kind) => [256, 384, 512].map((n) => kind + n)), 'EdDSA', 'Ed25519'];

export interface VerifiedLogin extends Login {
  readonly administrator: boolean;
}

/** Returns a function from an Authorization header to what its token says. It throws `Refusal` or `KeysUnavailable`. */
export function createVerifier(settings: AuthSettings): (authorization?: string) => Promise<VerifiedLogin> {
  const keys = issuerKeys(settings);
  const locations = claimLocations(settings);
  const audiences = [settings.audience].flat();
  const cognito = settings.provider === 'cognito';
  const options: JWTVerifyOptions = {
    issuer: settings.issuer,
    audience: cognito ? undefined : audiences,
    algorithms: ASYMMETRIC,
    requiredClaims: ['exp'],
  };

  async function verifiedClaims(token: string): Promise<JWTPayload> {
    try {
      return (await jwtVerify(token, keys, options)).payload;
    } catch (error) {
      if (error instanceof KeysUnavailable) throw error;
      if (error instanceof errors.JWKSMultipleMatchingKeys) {
        // A token without a key ID, while the issuer publishes its old key and its new one.
        for await (const key of error) {
          const verified = await jwtVerify(token, key, options).catch(() => undefined);
          if (verified) return verified.payload;
        }
      }
      const { code = 'ERR_JWT_INVALID', claim } = error as { code?: string; claim?: string };
      throw unauthorized(claim ? `${code}:${claim}` : code);
    }
  }

  return async (authorization) => {
    const token = /^Bearer +(\S+) *$/i.exec(authorization ?? '')?.[1];
    if (!token) throw unauthorized('no_bearer_token');
    const claims = await verifiedClaims(token);
    if (cognito && claims.token_use !== 'access') throw unauthorized('not_an_access_token');
    if (cognito && !audiences.some((id) => id === claims.client_id)) throw unauthorized('wrong_client_id');

    const user = claimAt(claims, locations.user);
    if (!isUserId(user)) throw unauthorized('no_valid_user_claim');
    const rawSession = claimAt(claims, locations.session);
    const session = typeof rawSession === 'string' ? rawSession.trim() : rawSession;
    if (session !== undefined && !isSessionId(session)) throw unauthorized('invalid_session_claim');
    const tenant = claimAt(claims, locations.tenant) ?? settings.defaultTenant;
    if (!isTenantId(tenant)) throw new Refusal('forbidden', 'no_valid_tenant_claim');

    const roles = claimAt(claims, locations.roles);
    const roleList = typeof roles === 'string' ? roles.split(' ') : roles;
    const administrator = Array.isArray(roleList) && roleList.includes(settings.adminRole ?? 'admin');
    return { tenant, user, session, administrator, at: loginTime(claims) };
  };
}

const unauthorized = (cause: string): Refusal => new Refusal('unauthorized', cause);

function loginTime({ auth_time, iat }: JWTPayload): number | undefined {
  const seconds = [auth_time, iat].find((time): time is number => typeof time === 'number' && time > 0);
  // No login lies in the future, whatever the issuer's clock says.
  return seconds && Math.min(Math.floor(seconds * 1000), Date.now());
}

function claimAt(claims: JWTPayload, path: ClaimPath): unknown {
  const steps = typeof path !== 'string' ? path : Object.hasOwn(claims, path) ? [path] : path.split('.');
  let value: unknown = claims;
  for (const step of steps) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, step)) return undefined;
    value = (value as Record<string, unknown>)[step];
  }
  return value ?? undefined;
}
