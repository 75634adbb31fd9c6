import type { Notify } from '../model/notices.ts';
import { loginIn, type VerifiedLogin } from './claims.ts';
import { bearerIn, typeOf, unauthorized, verifyJwt } from './jwt.ts';
import { IssuerKeys } from './keys.ts';
import { type AuthSettings, claimLocations } from './settings.ts';

// Signed by the same keys as access tokens, and often for the same audience.
const SIGNAL_TYPES = new Set(['logout+jwt', 'secevent+jwt', 'global-token-revocation+jwt']);

export type Verifier = (authorization?: string) => Promise<VerifiedLogin>;

/** Returns a function from an Authorization header to what its token says. It throws `Refusal` or `KeysUnavailable`. */
export function createVerifier(settings: AuthSettings, notify: Notify = () => {}): Verifier {
  const keys = new IssuerKeys(settings, notify);
  const locations = claimLocations(settings);
  const audiences = [settings.audience].flat();
  const cognito = settings.provider === 'cognito';
  const expected = { issuer: settings.issuer, audience: cognito ? undefined : audiences, requiredClaims: ['exp'] };

  return async (authorization) => {
    const verified = await verifyJwt(bearerIn(authorization), keys, expected);
    const claims = verified.payload;
    // Keycloak also names the kind of token in a claim.
    const isSignal = 'events' in claims || SIGNAL_TYPES.has(typeOf(verified)) || claims.typ === 'Logout';
    if (isSignal || (cognito && claims.token_use !== 'access')) throw unauthorized('not_an_access_token');
    if (cognito && !audiences.some((id) => id === claims.client_id)) throw unauthorized('wrong_client_id');
    return loginIn(claims, locations, settings);
  };
}
