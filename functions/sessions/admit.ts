import { type Login, Refusal } from '../model/login.ts';
import type { SessionState, UserState } from '../model/records.ts';
import { statusOf } from '../model/status.ts';
import type { Call } from './call.ts';

/** Refuses an administrator whose own session has ended. That session need not be registered. */
export async function admitAdministrator(call: Call, login: Login): Promise<void> {
  refuseIfEnded(call, login, await call.store.readLogin(login.tenant, login.user, login.session));
}

export interface GuardPolicy {
  readonly registerOnFirstSight: boolean;
  readonly allowTokensWithoutSession: boolean;
}

/** The guard's rule. It takes one read, and one write more the first time that it registers a session. */
export async function admitUser(call: Call, login: Login, policy: GuardPolicy): Promise<void> {
  const { tenant, user, session, at } = login;
  if (!session && !policy.allowTokensWithoutSession) throw new Refusal('unauthorized', 'no_session_claim');
  const known = await call.store.readLogin(tenant, user, session);
  if (!known.tenantExists) throw new Refusal('forbidden', 'tenant_not_found');
  if (!session || known.session || known.flag) return refuseIfEnded(call, login, known);

  if (!policy.registerOnFirstSight) throw new Refusal('unauthorized', 'session_unknown');
  if (at === undefined) throw new Refusal('unauthorized', 'no_login_time');
  // It is stored even if a cut-off has ended it, so that a refreshed token with a later iat stays refused.
  const lifetime = { created_at: at, expires_at: at + call.maxLifetimeMs };
  const record = { session_id: session, user_id: user, ...lifetime, request_id: call.requestId };
  const { state } = await call.store.sessions.createUnlessKnown(tenant, record, known);
  refuseIfEnded(call, login, { ...known, ...state });
}

function refuseIfEnded({ clock }: Call, login: Login, known: SessionState & UserState): void {
  if (known.session && known.session.user_id !== login.user) throw new Refusal('unauthorized', 'session_of_other_user');
  // With no date in either the token or the store, the login may be older than any cut-off.
  const loginAt = login.at ?? known.session?.created_at ?? 0;
  const { status } = statusOf(known, known.cutoffs, clock.now(), loginAt);
  if (status === 'revoked' || status === 'expired') throw new Refusal('unauthorized', `session_${status}`);
}
