import { type SessionView, viewOf } from '../model/status.ts';
import { distinctIds, isSessionId } from '../model/values.ts';
import { type Call, requireTenant } from './call.ts';

/** Reads the status of each ID, one entry for each ID sent. It fails whole if any read is incomplete. */
export async function checkSessions(call: Call, tenant: string, sent: readonly string[]): Promise<SessionView[]> {
  const states = await call.store.sessions.read(tenant, distinctIds(sent).filter(isSessionId));
  const found = [...states.values()].filter(({ session }) => session);
  if (found.length === 0) await requireTenant(call, tenant);
  const withCutoffs = await call.store.cutoffs.ofOwners(tenant, found);
  const now = call.clock.now();
  return sent.map((padded) => {
    const id = padded.trim();
    return viewOf(id, withCutoffs(states.get(id) ?? {}), now);
  });
}
