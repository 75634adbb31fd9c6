import { countOf, type RevokeResult } from '../model/outcome.ts';
import type { Call } from '../sessions/call.ts';
import { type BulkOrder, revokeSessions } from '../sessions/revoke.ts';
import { measure } from './metrics.ts';

/** Revokes sessions by ID and writes the metrics. `logged` is for the log line: counts, and no IDs. */
export async function measuredRevoke(
  call: Call,
  order: BulkOrder,
  ids: readonly string[],
): Promise<{ result: RevokeResult; logged: Record<string, unknown> }> {
  const started = performance.now();
  const { result, fault } = await revokeSessions(call, order, ids);
  const logged = {
    succeeded: result.succeeded.length,
    blocked: result.blocked?.length,
    not_found: countOf(result, 'not_found'),
    invalid_id: countOf(result, 'invalid_id'),
    unprocessed: countOf(result, 'unprocessed'),
    store_fault: fault?.message,
  };
  const Latency = Math.round(performance.now() - started);
  measure({ Revoked: logged.succeeded, NotFound: logged.not_found, Unprocessed: logged.unprocessed, Latency });
  return { result, logged };
}
