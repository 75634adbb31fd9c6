import { type SessionView, viewOf } from '../model/status.ts';
import { distinctIds, isSessionId } from '../model/values.ts';
import { type Call, requireTenant } from './call.ts';

/** Reads the status of each ID, one entry for each ID sent. It fails whole if any read is incomplete. */
export async function checkSessions(call: Call, tenant: string, sent: readonly string[]): Promise<SessionView[]> {
  const states = await call.store.sessions.read(tenant, distinctIds(sent).filter(isSessionId));
  const owners = new Set([...states.values()].flatMap(({ session }) => (session ? [session.user_id] : [])));
  if (owners.size === 0) await requireTenant(call, tenant);
  const users = await call.store.cutoffs.ofUsers(tenant, [...owners]);
  const now = call.clock.now();
  return sent.map((padded) => {
    const id = padded.trim();
    const state = states.get(id) ?? {};
    const owner = state.session && users.get(state.session.user_id);
    return viewOf(id, { ...state, ...owner }, now);
  });
}
