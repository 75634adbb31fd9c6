import { actorOf, BadSignal, type Signal } from '../model/signal.ts';
import { StoreError } from '../store/errors.ts';
import { MarkStore } from '../store/marks.ts';
import { type Call, type Order, outlastLeases } from './call.ts';
import { cutOffUser } from './cutoff.ts';
import { revokeSessions } from './revoke.ts';

/** The one rule for every kind of signal. It returns only once the revocation is stored and in effect. */
export async function obeySignal(call: Call, tenant: string, signal: Signal): Promise<void> {
  const { store } = call;
  const order = { tenant, actor: actorOf(signal), reason: signal.reason };
  if (
    signal.bindUntil !== undefined &&
    !(await new MarkStore(store.access).bindToken(signal, [tenant, signal.user], signal.bindUntil))
  ) {
    throw new BadSignal('This token has been used for another subject.', 'spent');
  }

  let { user } = signal;
  if (signal.session !== undefined) {
    const seen = await endSession(call, order, signal.session);
    if (!seen && signal.mayBeUser && (await store.sessions.hasUser(tenant, signal.session))) user = signal.session;
  }
  if (user === undefined) return outlastLeases(call);
  // A signal from a fast clock is dated now, so the key is what keeps its replay from being dated later.
  await cutOffUser(call, { ...order, user, until: signal.at, idempotencyKey: `${signal.id} ${signal.at}` });
}

/** Returns whether the session had been stored. */
async function endSession(call: Call, order: Order, session: string): Promise<boolean> {
  const { result, fault } = await revokeSessions(call, { ...order, blockUnknown: true, callerWaits: true }, [session]);
  if (result.succeeded.length === 0) throw fault ?? new StoreError('Unprocessed');
  return result.blocked?.length === 0;
}
