import type { Route } from '../functions/api/routes.ts';
import { chunked } from '../functions/lib/chunked.ts';
import { DERIVED_PREFIX } from '../functions/model/login.ts';
import {
  account,
  FAILURE_CODES,
  type Outcome,
  type RevokeAccepted,
  type RevokeResult,
  screen,
} from '../functions/model/outcome.ts';
import { MAX_IDS } from '../functions/model/values.ts';
import { bearerToken, possibleOwnSessions } from './credentials.ts';
import { RevocationInterruptedError } from './errors.ts';
import type { RevokeOptions } from './options.ts';
import { backoff, isTransient, type Transport } from './transport.ts';

// One bad batch should not spare the rest, and a dead service should not be tried for each of thousands.
const MAX_FAILED_BATCHES_IN_A_ROW = 3;

/** Runs `work` on each item, `width` at a time. After a failure it starts no more, waits for the rest, and throws. */
export async function inParallel<T>(
  items: readonly T[],
  width: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  let next = 0;
  async function lane(): Promise<void> {
    while (next < items.length && failures.length === 0) {
      await work(items[next++] as T).catch((error: unknown) => failures.push(error));
    }
  }
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, lane));
  if (failures.length > 0) throw failures[0];
}

/** Revokes any number of IDs, and accounts for each whatever happens. */
export async function revokeInBatches(
  transport: Transport,
  route: Route,
  sent: Iterable<string>,
  { reason, blockUnknown, signal, onProgress }: RevokeOptions,
): Promise<RevokeResult> {
  const { token, concurrency, maxAttempts } = transport.options;
  // Invalid IDs are not sent, as one long string could make its whole batch too large.
  const { ids, wellFormed, outcomes } = screen(sent);
  let done = outcomes.size;
  let failedInARow = 0;
  let interruption: unknown;
  let effectiveAt = 0;

  async function settle(batch: string[]): Promise<void> {
    let left = batch;
    for (let attempt = 1; attempt <= maxAttempts && left.length > 0; attempt++) {
      if (attempt > 1) await backoff(attempt - 1, signal);
      const body = { session_ids: left, reason, block_unknown: blockUnknown || undefined };
      // With a lease, each answer would be held for it. Asked this way, the whole list waits once, below.
      const exchange = { body, signal, expects: 'failures', prefer: 'respond-async' };
      const answer = await transport.send<RevokeResult | RevokeAccepted>(route, exchange);
      if ('stored' in answer) effectiveAt = Math.max(effectiveAt, performance.now() + answer.effective_in_ms);
      const stored = 'stored' in answer ? answer.stored : answer.succeeded;
      const told = new Map<string, Outcome>(stored.map((id) => [id, 'succeeded']));
      for (const id of answer.blocked ?? []) if (told.has(id)) told.set(id, 'blocked');
      for (const { session_id, code } of answer.failures) if (FAILURE_CODES.includes(code)) told.set(session_id, code);
      for (const id of left) outcomes.set(id, told.get(id) ?? 'unprocessed');
      left = left.filter((id) => outcomes.get(id) === 'unprocessed');
    }
  }

  async function tolerant(batch: string[]): Promise<void> {
    try {
      await settle(batch);
      failedInARow = 0;
    } catch (error) {
      if (!isTransient(error) || ++failedInARow >= MAX_FAILED_BATCHES_IN_A_ROW) throw error;
      interruption = error;
    }
    done += batch.length;
    onProgress?.(done, ids.length);
  }

  try {
    // Revoking the caller's own session would lock it out of later batches and retries, so it goes last.
    const hasOrder = token !== undefined && wellFormed.length > 1;
    const derivedToo = wellFormed.some((id) => id.startsWith(DERIVED_PREFIX));
    const own = hasOrder ? await possibleOwnSessions(await bearerToken(token), derivedToo) : new Set();
    for (const group of [wellFormed.filter((id) => !own.has(id)), wellFormed.filter((id) => own.has(id))]) {
      await inParallel(chunked(group, MAX_IDS), concurrency, tolerant);
    }
  } catch (error) {
    interruption = error ?? 'Unknown error';
  }
  // Even after an abort, since nothing has succeeded until then.
  while (performance.now() < effectiveAt)
    await new Promise((resolve) => setTimeout(resolve, effectiveAt - performance.now()));
  const result = account(ids, outcomes, blockUnknown);
  if (interruption !== undefined) throw new RevocationInterruptedError(result, interruption);
  return result;
}
