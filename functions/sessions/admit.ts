import type { Login, Peer } from '../model/login.ts';
import type { LoginState } from '../model/records.ts';
import { Refusal } from '../model/refusal.ts';
import { statusOf } from '../model/status.ts';
import { CLOCK_SKEW_MS } from '../model/values.ts';
import { type Call, OPTIONAL_WORK_MS } from './call.ts';
import { isRegistered, recorder } from './first-sight.ts';

export interface GuardPolicy {
  readonly registerOnFirstSight: boolean;
}

/** A login that is further ahead than clocks should differ would pass every cut-off, so for now it has no date. */
type Judged = Login & { readonly inFuture?: true };

function judged({ clock }: Call, login: Login): Judged {
  const inFuture = login.at !== undefined && login.at > clock.now() + CLOCK_SKEW_MS;
  return inFuture ? { ...login, at: undefined, inFuture } : login;
}

const refusal = (cause: Refusal['code']): Refusal => new Refusal(cause);
const CLOCK_CAUSE = 'login_ahead_of_clock';

/** The guard's rule, given what one read found. It writes when it has something to record. Returns the session's expiry. */
export async function admitUser(
  call: Call,
  claimed: Login,
  found: LoginState,
  policy: GuardPolicy,
  peer: Peer = {},
): Promise<number> {
  if (!found.tenantExists) throw new Refusal('tenant_not_found');
  const login = judged(call, claimed);
  let known = found;
  if (policy.registerOnFirstSight) {
    known = await call.store.sessions.change(login.tenant, found, await recorder('guard', call, login, peer, found));
  }
  refuseIfEnded(call, login, known);
  if (login.session && !isRegistered(known.session)) {
    if (!policy.registerOnFirstSight) throw refusal('session_unknown');
    throw refusal(login.inFuture ? CLOCK_CAUSE : 'no_login_time');
  }
  await waitUntilBegun(call, login, known);
  return known.session?.expires_at ?? Infinity;
}

/** Refuses an administrator whose session has ended. One that is not stored is recorded, so that it can be revoked. */
export async function admitAdministrator(call: Call, claimed: Login, peer: Peer = {}): Promise<void> {
  const login = judged(call, claimed);
  const found = await call.store.readLogin(login.tenant, login.user, login.session);
  // Recorded now, it would be older than those cut-offs for good.
  if (login.inFuture && !found.session && !found.flag && found.cutoffs.length > 0) throw refusal(CLOCK_CAUSE);
  if (mayHaveBeenForgotten(call, login, found)) throw refusal('login_too_old');

  const decide = await recorder('authorizer', call, login, peer, found);
  const known = await call.store
    .within(OPTIONAL_WORK_MS)
    .sessions.change(login.tenant, found, decide)
    .catch((error: Error) => {
      // A slow table must not stop a revocation. The next request tries again.
      call.notify({ kind: 'session_not_recorded', cause: error.message });
      return { ...found, session: decide(found) };
    });
  refuseIfEnded(call, login, known);
  await waitUntilBegun(call, login, known);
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

function refuseIfEnded({ clock }: Call, login: Judged, known: LoginState): void {
  if (known.session && known.session.user_id !== login.user) throw refusal('session_of_other_user');
  // With no date in either the token or the store, the login may be older than any cut-off.
  const loginAt = login.at ?? known.session?.created_at ?? 0;
  const { status, damaged } = statusOf(known, clock.now(), loginAt);
  if (damaged) throw refusal('damaged_item');
  if (status === 'revoked' && login.inFuture && !known.session && !known.flag) throw refusal(CLOCK_CAUSE);
  if (status === 'revoked' || status === 'expired') throw refusal(`session_${status}`);
}

/** Admitted ahead of its time, a login would escape a cut-off made in between. So it waits for our clock to get there. */
async function waitUntilBegun({ clock, notify }: Call, { at }: Login, { session }: LoginState): Promise<void> {
  if (at === undefined) return;
  const aheadMs = Math.min(at, session?.created_at ?? at) - clock.now();
  if (aheadMs <= 0) return;
  notify({ kind: 'clocks_differ', login_ahead_ms: aheadMs });
  await clock.sleep(aheadMs);
}
