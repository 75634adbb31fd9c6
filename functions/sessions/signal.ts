import { allFinished } from '../lib/all-finished.ts';
import { actorOf, BadSignal, type Signal } from '../model/signal.ts';
import { StoreError } from '../store/errors.ts';
import { type Call, outlastLeases, type RevocationOrder } from './call.ts';
import { revokeUser } from './cutoff.ts';
import { revokeSessions } from './revoke.ts';

/**
 * The one rule for every kind of signal. It returns only once the revocation is stored and in effect in every tenant.
 *
 * @returns Whether it matched a stored session in any of them.
 */
export async function obeySignal(call: Call, tenants: readonly string[], signal: Signal): Promise<boolean> {
  if (signal.bindUntil !== undefined) {
    const isFirstUse = await call.store.marks.bindToken(signal, [...tenants, signal.user], signal.bindUntil);
    if (!isFirstUse) throw new BadSignal('This token has been used for another subject.', 'spent');
  }
  return (await allFinished(tenants.map((tenant) => obeyIn(call, tenant, signal)))).includes(true);
}

async function obeyIn(call: Call, tenant: string, signal: Signal): Promise<boolean> {
  const { session, at } = signal;
  const order = { tenant, actor: actorOf(signal), reason: signal.reason };
  const seen = session !== undefined && (await endSession(call, order, session));
  const namesUser =
    session !== undefined && !seen && signal.mayBeUser && (await call.store.sessions.hasUser(tenant, session));
  const user = namesUser ? session : signal.user;
  if (user === undefined) {
    await outlastLeases(call);
    return seen;
  }
  // A signal from a fast clock is dated now, so the key is what keeps its replay from being dated later.
  const { known } = await revokeUser(call, { ...order, user, until: at, idempotencyKey: `${signal.id} ${at}` });
  return seen || known === true;
}

/** Returns whether the session had been stored. */
async function endSession(call: Call, order: RevocationOrder, session: string): Promise<boolean> {
  const { result, fault } = await revokeSessions(call, { ...order, blockUnknown: true, callerWaits: true }, [session]);
  if (result.succeeded.length === 0) throw fault ?? new StoreError('Unprocessed');
  return result.blocked?.length === 0;
}
