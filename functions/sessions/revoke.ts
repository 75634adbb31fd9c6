import { StoreError } from '../store/retry.ts';
import { type Call, type Order, requireTenant, revocationOf } from './call.ts';
import { account, type Outcome, type RevokeResult } from './outcome.ts';
import type { SessionRecord, SessionState } from './records.ts';
import { distinctIds, isSessionId } from './values.ts';

export interface Revoked {
  readonly result: RevokeResult;
  /** Why some IDs are unprocessed, for the log. */
  readonly fault?: StoreError;
}

/** Revokes sessions by ID. An ID gets an outcome only on evidence from the store; the rest are `unprocessed`. */
export async function revokeSessions(call: Call, order: Order, sent: readonly string[]): Promise<Revoked> {
  const { sessions } = call.store;
  const ids = distinctIds(sent);
  const outcomes = new Map<string, Outcome>();
  const absent: string[] = [];
  const faults: StoreError[] = [];
  const revocation = revocationOf(call, order);
  let tenantProven = false;

  async function settle(states: ReadonlyMap<string, SessionState>): Promise<void> {
    // Expired sessions get a flag too: another machine's clock may not yet agree that they have expired.
    const unflagged: SessionRecord[] = [];
    for (const [id, { session, flag }] of states) {
      if (flag || session) tenantProven = true;
      if (flag) outcomes.set(id, 'succeeded');
      else if (session) unflagged.push(session);
      else absent.push(id);
    }
    const written = await sessions.flag(order.tenant, unflagged, revocation);
    for (const id of written.stored) outcomes.set(id, 'succeeded');
    faults.push(...written.faults);
  }

  for (const id of ids) if (!isSessionId(id)) outcomes.set(id, 'invalid_id');
  const wellFormed = ids.filter((id) => !outcomes.has(id));

  // The first read stops at half the time, so that one slow key cannot keep the others from being written.
  const first = await sessions.readSome(order.tenant, wellFormed, 0.5);
  const second = sessions.readSome(order.tenant, first.unread).then((read) => {
    faults.push(...read.faults);
    return settle(read.states);
  });
  await Promise.all([settle(first.states), second]);

  try {
    // A stored session proves that its tenant exists, which saves a read in the usual case.
    if (!tenantProven && (absent.length > 0 || wellFormed.length === 0)) await requireTenant(call, order.tenant);
    for (const id of absent) outcomes.set(id, 'not_found');
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    faults.push(error);
  }

  const failure = faults.find((fault) => !fault.throttled);
  if (failure && outcomes.size === 0) throw failure;
  return { result: account(ids, outcomes), fault: failure ?? faults[0] };
}
