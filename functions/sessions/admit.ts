import type { Login, Peer } from '../model/login.ts';
import type { LoginState } from '../model/records.ts';
import { Refusal } from '../model/refusal.ts';
import { statusOf } from '../model/status.ts';
import { type Call, OPTIONAL_WORK_MS } from './call.ts';
import { isRegistered, recorder } from './first-sight.ts';
import { waitUntilBegun } from './login-clock.ts';

export interface GuardPolicy {
  readonly registerOnFirstSight: boolean;
}

/** The guard's rule, given what one read found. It throws `Refusal`, or returns the session's expiry. */
export async function admitUser(
  call: Call,
  login: Login,
  found: LoginState,
  { registerOnFirstSight }: GuardPolicy,
  peer: Peer = {},
): Promise<number> {
  if (!found.tenantExists) throw new Refusal('tenant_not_found');

  const known = registerOnFirstSight
    ? await call.store.sessions.change(login.tenant, found, await recorder('guard', call, login, peer, found))
    : found;
  refuseIfEnded(call, login, known);

  const lacksSession = login.session !== undefined && !isRegistered(known.session);
  if (lacksSession && !registerOnFirstSight) throw new Refusal('session_unknown');
  if (lacksSession) throw new Refusal(login.at === undefined ? 'no_login_time' : 'login_ahead_of_clock');

  await waitUntilBegun(call, login, known.session);
  return known.session?.expires_at ?? Infinity;
}

/** Refuses an administrator whose session has ended. One that is not stored is recorded, so that it can be revoked. */
export async function admitAdministrator(call: Call, login: Login, peer: Peer = {}): Promise<void> {
  const found = await call.store.readLogin(login.tenant, login.user, login.session);
  if (mayHaveBeenForgotten(call, login, found)) throw new Refusal('login_too_old');

  const decide = await recorder('authorizer', call, login, peer, found);
  const stored = await call.store
    .within(OPTIONAL_WORK_MS)
    .sessions.change(login.tenant, found, decide)
    // A slow table must not stop a revocation. The next request tries again.
    .catch((error: Error) => void call.notify({ kind: 'session_not_recorded', cause: error.message }));
  refuseIfEnded(call, login, stored ?? { ...found, session: decide(found) });

  // Only a record that is stored can date the login for a later request.
  await waitUntilBegun(call, login, (stored ?? found).session);
}

/** Whether the login is so old that TTL may have deleted a flag on it. A record that TTL is due to delete shows nothing. */
function mayHaveBeenForgotten(
  { clock, maxLifetimeMs, retentionMs }: Call,
  login: Login,
  { session, flag }: LoginState,
): boolean {
  const now = clock.now();
  const isRecorded = flag !== undefined || (session !== undefined && now < session.expires_at + retentionMs);
  return login.session !== undefined && !isRecorded && (login.at ?? now) + maxLifetimeMs <= now;
}

function refuseIfEnded({ clock }: Call, login: Login, known: LoginState): void {
  if (known.session && known.session.user_id !== login.user) throw new Refusal('session_of_other_user');
  // With no date in either the token or the store, the login may be older than any cut-off.
  const loginAt = login.at ?? known.session?.created_at ?? 0;
  const { status, damaged } = statusOf(known, clock.now(), loginAt);
  if (damaged) throw new Refusal('damaged_item');
  if (status === 'revoked' || status === 'expired') throw new Refusal(`session_${status}`);
}
