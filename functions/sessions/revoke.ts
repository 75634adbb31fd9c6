import type { StoreError } from '../store/retry.ts';
import type { Survey } from '../store/sessions.ts';
import { type Call, type Order, revocationOf, tenantNotFound } from './call.ts';
import { account, type RevokeResult, screen } from './outcome.ts';

export interface Revoked {
  readonly result: RevokeResult;
  /** Why some IDs are unprocessed, for the log. */
  readonly fault?: StoreError;
}

// Reading pauses after each of these shares of the time left, so that a slow key cannot hold up the others' writes.
const READ_SHARES = [0.5, 0.5, 1];

/** Revokes sessions by ID. An ID gets an outcome only on evidence from the store; the rest are `unprocessed`. */
export async function revokeSessions(call: Call, order: Order, sent: readonly string[]): Promise<Revoked> {
  const { sessions, tenants } = call.store;
  const { ids, wellFormed, outcomes } = screen(sent);
  const faults: StoreError[] = [];
  const revocation = revocationOf(call, order);
  let tenantExists: Promise<boolean | undefined> | undefined;

  const readTenant = (): Promise<boolean | undefined> =>
    tenants.exists(order.tenant).catch((fault: StoreError) => void faults.push(fault));

  async function settle({ flagged, unflagged, absent, unread }: Survey): Promise<void> {
    // A stored session proves that its tenant exists, which saves a read in the usual case.
    if (flagged.length + unflagged.length > 0) tenantExists = Promise.resolve(true);
    else if (absent.length > 0 || unread.length === 0) tenantExists ??= readTenant();
    // Expired sessions get a flag too: another machine's clock may not yet agree that they have expired.
    const written = await sessions.flag(unflagged, revocation);
    faults.push(...written.faults);
    for (const id of [...flagged, ...written.stored]) outcomes.set(id, 'succeeded');
    if (await tenantExists) for (const id of absent) outcomes.set(id, 'not_found');
  }

  const settling: Promise<void>[] = [];
  let left: Pick<Survey, 'unread' | 'faults'> = { unread: wellFormed, faults: [] };
  for (const share of READ_SHARES) {
    const survey = await sessions.survey(order.tenant, left.unread, share);
    settling.push(settle(survey));
    left = survey;
    if (left.unread.length === 0) break;
  }
  await Promise.all(settling);
  if ((await tenantExists) === false) throw tenantNotFound(order.tenant);

  faults.push(...left.faults);
  const failure = faults.find((fault) => !fault.throttled);
  if (failure && outcomes.size === 0) throw failure;
  return { result: account(ids, outcomes), fault: failure ?? faults[0] };
}
