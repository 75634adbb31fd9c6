import { StoreError } from '../store/retry.ts';
import type { Survey } from '../store/sessions.ts';
import { type Call, type Order, requireTenant, revocationOf } from './call.ts';
import { account, type Outcome, type RevokeResult } from './outcome.ts';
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

  async function settle(survey: Survey): Promise<void> {
    tenantProven ||= survey.flagged.length + survey.unflagged.length > 0;
    absent.push(...survey.absent);
    for (const id of survey.flagged) outcomes.set(id, 'succeeded');
    // Expired sessions get a flag too: another machine's clock may not yet agree that they have expired.
    const written = await sessions.flag(survey.unflagged, revocation);
    for (const id of written.stored) outcomes.set(id, 'succeeded');
    faults.push(...written.faults);
  }

  for (const id of ids) if (!isSessionId(id)) outcomes.set(id, 'invalid_id');
  const wellFormed = ids.filter((id) => !outcomes.has(id));

  // The first read stops at half the time, so that one slow key cannot keep the others from being written.
  const first = await sessions.survey(order.tenant, wellFormed, 0.5);
  const second = sessions.survey(order.tenant, first.unread).then((read) => {
    faults.push(...read.faults);
    return settle(read);
  });
  await Promise.all([settle(first), second]);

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
