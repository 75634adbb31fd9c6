import { createRemoteJWKSet, errors, type JWTVerifyGetKey } from 'jose';
import { isHttps, isSecureUrl } from '../secure-url.ts';
import type { AuthSettings } from './settings.ts';

const FETCH_TIMEOUT_MS = 2500;
// A withdrawn key is trusted this long at most.
const KEYS_MAX_AGE_MS = 5 * 60 * 1000;
// An unknown key ID fetches the keys again, but no more often than this, whatever tokens arrive.
const REFETCH_COOLDOWN_MS = 1000;

/** The signing keys could not be had. It says nothing about the token, so it is a 500 and not a 401. */
export class KeysUnavailable extends Error {
  override readonly name = 'KeysUnavailable';
}

/** Finds a token's key in the issuer's key set. A failed discovery or fetch is tried again on the next token. */
export function issuerKeys({ issuer, jwksUri }: AuthSettings): JWTVerifyGetKey {
  let keySet: JWTVerifyGetKey | undefined;
  return async (header, token) => {
    try {
      keySet ??= keySetAt(jwksUri ?? (await discover(issuer)), issuer);
      return await keySet(header, token);
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      throw new KeysUnavailable((error as Error).message);
    }
  };
}

function keySetAt(url: string, issuer: string): JWTVerifyGetKey {
  if (!(isHttps(issuer) ? isHttps(url) : isSecureUrl(url))) throw new Error('the JWKS URL is not https');
  return createRemoteJWKSet(new URL(url), {
    timeoutDuration: FETCH_TIMEOUT_MS,
    cacheMaxAge: KEYS_MAX_AGE_MS,
    cooldownDuration: REFETCH_COOLDOWN_MS,
  });
}

async function discover(issuer: string): Promise<string> {
  if (!isSecureUrl(issuer)) throw new Error('the issuer is not https');
  const response = await fetch(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`, {
    redirect: 'error',
    signal: AbortSignal.timeout(FETCH_TIMEOUT_MS),
  });
  if (!response.ok) throw new Error(`discovery answered ${response.status}`);
  const document = (await response.json()) as { issuer?: unknown; jwks_uri?: unknown };
  if (document.issuer !== issuer) throw new Error('discovery names another issuer; check the trailing slash');
  return String(document.jwks_uri);
}
