import { errors, type JWTVerifyOptions, type JWTVerifyResult, jwtVerify } from 'jose';
import { isRefusalCause, Refusal } from '../model/refusal.ts';
import { CLOCK_SKEW_MS } from '../model/values.ts';
import { type IssuerKeys, KeysUnavailable } from './keys.ts';

const ASYMMETRIC = [...['RS', 'PS', 'ES'].flatMap((kind) => [256, 384, 512].map((n) => kind + n)), 'EdDSA', 'Ed25519'];

export type Expected = Pick<JWTVerifyOptions, 'issuer' | 'audience' | 'requiredClaims'>;

export function bearerIn(authorization = ''): string {
  const token = /^Bearer +(\S+) *$/i.exec(authorization)?.[1];
  if (!token) throw new Refusal('no_bearer_token');
  return token;
}

/** A token's `typ` header in its short form, such as `logout+jwt`. */
export const typeOf = ({ protectedHeader }: JWTVerifyResult): string =>
  String(protectedHeader.typ ?? 'jwt')
    .toLowerCase()
    .replace(/^application\//, '');

/** Verifies a token's signature, issuer, audience and times. It throws `Refusal` or `KeysUnavailable`. */
export async function verifyJwt(token: string, keys: IssuerKeys, expected: Expected): Promise<JWTVerifyResult> {
  const options = { ...expected, algorithms: ASYMMETRIC, clockTolerance: CLOCK_SKEW_MS / 1000 };
  try {
    const verified = await withAnyKey(token, keys, options).catch(async (error: unknown) => {
      if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
      await keys.fetchAgain();
      return withAnyKey(token, keys, options);
    });
    // The tolerance is for `nbf` alone.
    refuseIfExpired(verified.payload.exp);
    return verified;
  } catch (error) {
    if (error instanceof KeysUnavailable || error instanceof Refusal) throw error;
    const { code = '', claim } = error as { code?: string; claim?: string };
    const cause = claim === undefined ? code : `${code}:${claim}`;
    throw new Refusal(isRefusalCause(cause) ? cause : 'ERR_JWT_INVALID');
  }
}

/** Several keys fit a token without a key ID, while the issuer publishes its old key and its new one. */
async function withAnyKey(token: string, keys: IssuerKeys, options: JWTVerifyOptions): Promise<JWTVerifyResult> {
  try {
    return await jwtVerify(token, keys.find, options);
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const key of error) {
      const verified = await jwtVerify(token, key, options).catch((failure: unknown) => {
        if (failure instanceof errors.JWTClaimValidationFailed || failure instanceof errors.JWTExpired) throw failure;
      });
      if (verified) return verified;
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

export function refuseIfExpired(exp = Infinity): void {
  if (exp * 1000 <= Date.now()) throw new Refusal('ERR_JWT_EXPIRED:exp');
}
