import type { Claims } from '../../functions/model/claims.ts';

/** A token's header or claims, unverified. An opaque token has neither. */
export function unverifiedPart(token: string, part: 'header' | 'claims'): Claims | undefined {
  try {
    const bytes = atob((token.split('.')[part === 'header' ? 0 : 1] ?? '').replaceAll('-', '+').replaceAll('_', '/'));
    return Object(JSON.parse(new TextDecoder().decode(Uint8Array.from(bytes, (char) => char.charCodeAt(0)))));
  } catch {
    return undefined;
  }
}

export const unverifiedClaims = (token: string): Claims | undefined => unverifiedPart(token, 'claims');
