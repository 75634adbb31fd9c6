import { readSecurityEvents } from '../auth/security-event.ts';
import { bodyOf, signalEndpoint, signalSettings } from '../lambda/signal-endpoint.ts';
import type { RefusalCause } from '../model/refusal.ts';

/** RFC 8935's error codes. Any other cause is `invalid_request`. */
const CODES: Partial<Record<RefusalCause, string>> = {
  'ERR_JWT_CLAIM_VALIDATION_FAILED:iss': 'invalid_issuer',
  'ERR_JWT_CLAIM_VALIDATION_FAILED:aud': 'invalid_audience',
  ERR_JWKS_NO_MATCHING_KEY: 'invalid_key',
  ERR_JWS_SIGNATURE_VERIFICATION_FAILED: 'invalid_key',
  ERR_JOSE_ALG_NOT_ALLOWED: 'invalid_key',
};

export const handler = signalEndpoint({
  sharedSignals: true,
  read: (source, event) => readSecurityEvents(source, bodyOf(event), signalSettings.ignore),
  success: 202,
  // A transmitter sends again after a 5xx, and not after a 400.
  failure({ kind, description, cause }) {
    if (kind === 'fault') return { status: 500 };
    return { status: 400, body: { err: (cause && CODES[cause]) ?? 'invalid_request', description } };
  },
});
