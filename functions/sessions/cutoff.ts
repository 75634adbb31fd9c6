import { isoTime } from '../model/status.ts';
import { type Call, type Order, requireTenant, revocationOf, tenantNotFound } from './call.ts';

/** Ends every session of a user begun up to now, with one write however many there are. */
export async function revokeUser(
  call: Call,
  order: Order,
  user: string,
): Promise<{ user_id: string; revoked_before: string }> {
  await requireTenant(call, order.tenant);
  const cutoff = revocationOf(call, order);
  const stored = await call.store.tenants.cutOffUser(order.tenant, user, cutoff);
  await outlast(call, cutoff.revoked_at);
  return { user_id: user, revoked_before: isoTime(stored) };
}

/** Ends every session of a tenant begun up to now, the caller's included. */
export async function revokeTenant(call: Call, order: Order): Promise<{ tenant_id: string; revoked_before: string }> {
  if (!(await call.store.tenants.isComplete(order.tenant))) throw tenantNotFound(order.tenant);
  const cutoff = revocationOf(call, order);
  const stored = await call.store.tenants.cutOffTenant(order.tenant, cutoff, order.actor);
  await outlast(call, cutoff.revoked_at);
  return { tenant_id: order.tenant, revoked_before: isoTime(stored) };
}

/**
 * Tokens date a login in whole seconds, so a login later in the cut-off's own second looks older than the cut-off.
 * Holding the answer until that second is over lets every login after the answer work, and spares none before it.
 */
async function outlast({ clock }: Call, cutoff: number): Promise<void> {
  const nextSecond = (Math.floor(cutoff / 1000) + 1) * 1000;
  while (clock.now() < nextSecond) await clock.sleep(nextSecond - clock.now());
}
