import { catalogue, DEFAULT_SERVICE, DEFAULT_TYPE_BASE, fixedFields } from '../../functions/model/problems.ts';
import type { RefusalCause } from '../../functions/model/refusal.ts';
import { recogniseAcrossBuilds } from '../across-builds.ts';

const REFUSALS = {
  unauthorized: {
    detail: 'The token is missing, invalid or expired, or its session has ended. Sign in again.',
    challenge: 'Bearer error="invalid_token"',
  },
  forbidden: {
    detail: 'The token has no tenant that may call this API, or X-Tenant-ID names another.',
    challenge: 'Bearer error="insufficient_scope"',
  },
  internal_error: { detail: 'The session could not be checked. Try again.', challenge: undefined },
};

/** The causes of a 500: the table, the issuer's signing keys, or anything else. */
export type FaultCause = 'StoreError' | 'KeysUnavailable' | 'Error';

/** It takes any string too, since a later release may add a cause. */
export type GuardErrorCode = RefusalCause | FaultCause | (string & {});

/** A request that the guard refused, or could not decide. It holds the answer to send. */
export class GuardError extends Error {
  override readonly name = 'GuardError';
  readonly status: 401 | 403 | 500;
  /** Why, as one of the fixed words in docs/errors.md, such as `session_revoked`. It is not in the answer. */
  readonly code: GuardErrorCode;
  readonly headers: Record<string, string>;
  /** An RFC 9457 problem document. */
  readonly problem: Record<string, unknown>;

  constructor(kind: keyof typeof REFUSALS, code: GuardErrorCode, request_id: string) {
    const { detail, challenge } = REFUSALS[kind];
    super(detail);
    this.status = catalogue[kind].status;
    this.code = code;
    this.headers = { 'Content-Type': 'application/problem+json', 'Cache-Control': 'no-store' };
    // RFC 6750 gives no error code to a request that brought no token.
    if (challenge) this.headers['WWW-Authenticate'] = code === 'no_bearer_token' ? 'Bearer' : challenge;
    this.problem = { ...fixedFields(kind, DEFAULT_TYPE_BASE, DEFAULT_SERVICE), detail, i18n_args: {}, request_id };
  }

  /** The refusal as a fetch `Response`. */
  toResponse(): Response {
    return new Response(JSON.stringify(this.problem), { status: this.status, headers: this.headers });
  }
}

recogniseAcrossBuilds(GuardError, 'GuardError');
