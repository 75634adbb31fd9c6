import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import { isHttps, isSecureUrl } from '../lib/secure-url.ts';
import { getJson } from './get-json.ts';
import type { AuthSettings } from './settings.ts';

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
  let url = jwksUri;
  let held: { keys: JWTVerifyGetKey; at: number } | undefined;

  async function keysNoOlderThan(ms: number): Promise<JWTVerifyGetKey> {
    if (held && Date.now() - held.at < ms) return held.keys;
    url ??= await discover(issuer);
    if (!(isHttps(issuer) ? isHttps(url) : isSecureUrl(url))) throw new Error('the JWKS URL is not https');
    held = { keys: createLocalJWKSet((await getJson(url)) as unknown as JSONWebKeySet), at: Date.now() };
    return held.keys;
  }

  return async (header, token) => {
    const lookUp = async (maxAgeMs: number) => (await keysNoOlderThan(maxAgeMs))(header, token);
    try {
      return await lookUp(KEYS_MAX_AGE_MS).catch((error: unknown) =>
        error instanceof errors.JWKSNoMatchingKey ? lookUp(REFETCH_COOLDOWN_MS) : Promise.reject(error),
      );
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      // The issuer may have moved its keys.
      url = jwksUri;
      throw new KeysUnavailable((error as Error).message);
    }
  };
}

async function discover(issuer: string): Promise<string> {
  if (!isSecureUrl(issuer)) throw new Error('the issuer is not https');
  const document = await getJson(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
  if (document.issuer !== issuer) throw new Error('discovery names another issuer; check the trailing slash');
  return String(document.jwks_uri);
}
