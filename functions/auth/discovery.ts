import { isHttps, isSecureUrl } from '../lib/secure-url.ts';
import { getJson } from './get-json.ts';

type Document = Record<string, unknown>;

const baseOf = (issuer: string): string => issuer.replace(/\/$/, '');

export const openIdDocument = (issuer: string, retries = 0): Promise<Document> =>
  getJson(`${baseOf(issuer)}/.well-known/openid-configuration`, retries);

/** Unlike OpenID Connect, Shared Signals puts the issuer's path last. */
export function sharedSignalsDocument(issuer: string, retries = 0): Promise<Document> {
  const { origin } = new URL(issuer);
  return getJson(`${origin}/.well-known/ssf-configuration${baseOf(issuer).slice(origin.length)}`, retries);
}

/** Whether a URL is as safe as its issuer's. Only an issuer on loopback may point to plain http there. */
export const isSafeFor = (issuer: string, url: string): boolean => (isHttps(issuer) ? isHttps(url) : isSecureUrl(url));
