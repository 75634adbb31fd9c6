import { countOf } from '../sessions/outcome.ts';
import type { Revoked } from '../sessions/revoke.ts';

/** A bulk revocation as it is logged: counts, and no IDs. */
export function reportRevocation({ result, fault }: Revoked): Record<string, unknown> {
  return {
    succeeded: result.succeeded.length,
    not_found: countOf(result, 'not_found'),
    invalid_id: countOf(result, 'invalid_id'),
    unprocessed: countOf(result, 'unprocessed'),
    store_fault: fault?.message,
  };
}
