import { bytesIn } from './encodings.ts';
import { unverifiedPart } from './unverified.ts';

// A token's header is a JSON object in base64url. Two more parts follow it, or four in an encrypted token.
const LIKE_A_HEADER = /e(?:y[JA]|w[o0k])/g;
const PARTS = /^[\w-]+(?:\.[\w-]*){0,2}(?:(?:\.[\w-]+){2})?/;
const HEADER_FIELD = /^\{\s*"(alg|typ|kid|enc|cty|jku|jwk|x5[ctu])"/;

/** A header that is cut short shows by its first field. */
function isHeader(base64: string): boolean {
  const fields = unverifiedPart(base64, 'header');
  return fields ? typeof fields.alg === 'string' : HEADER_FIELD.test(bytesIn(base64.slice(0, 40)));
}

/** Each JWT in any text, or as much of one as is there, with its place. */
export function* tokenPlacesIn(text: string): Generator<{ token: string; at: number }> {
  let end = 0;
  for (const { index: at } of text.matchAll(LIKE_A_HEADER)) {
    // Letters such as those of "framework" are passed over at once, and any other JSON whole.
    if (at < end || !/^\{\s*("\w|$)/.test(bytesIn(text.slice(at, at + 12)))) continue;
    const token = PARTS.exec(text.slice(at))?.[0] ?? '';
    const [header = ''] = token.split('.', 1);
    const isToken = isHeader(header);
    end = at + (isToken ? token : header).length;
    if (isToken) yield { token, at };
  }
}

export const tokensIn = (text: string): string[] => Array.from(tokenPlacesIn(text), ({ token }) => token);

export const holdsToken = (text: string): boolean => /e[yw]/.test(text) && !tokenPlacesIn(text).next().done;

export const isCutShort = (token: string): boolean => token.split('.').length < 3;

export function withoutTokens(text: string): string {
  const places = [...tokenPlacesIn(text), { token: '', at: text.length }];
  const endOf = (n: number): number => (places[n]?.at ?? 0) + (places[n]?.token.length ?? 0);
  return places.map(({ at }, n) => text.slice(endOf(n - 1), at)).join(' ');
}

/** Text that is safe to show. It also hides a token that has been cut short. */
export const withTokensHidden = (text: string): string => text.replace(/eyJ[\w-]{8,}[\w.-]*/g, '[token]');
