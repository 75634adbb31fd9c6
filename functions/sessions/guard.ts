import type { Login, Peer } from '../model/login.ts';
import { Refusal } from '../model/refusal.ts';
import { admitUser, type GuardPolicy } from './admit.ts';
import type { Call } from './call.ts';
import { Leases } from './leases.ts';
import { RevokersSettings } from './shared-settings.ts';

export interface GuardSettings extends GuardPolicy {
  readonly allowTokensWithoutSession: boolean;
  readonly leaseMs: number;
  /** Confines the guard to one tenant. */
  readonly tenant?: string;
}

/** Throws `Refusal` unless the login is admitted. A call is started only if the table must be read. */
export type Admit = (login: Login, peer: Peer, startCall: () => Call) => Promise<unknown>;

/** What both guards, the Lambda authorizer and the one in a process, do with a verified token. */
export function guardRule(settings: GuardSettings): Admit {
  const revokers = new RevokersSettings(settings.leaseMs);
  const leases = settings.leaseMs > 0 ? new Leases(() => revokers.leaseMs) : undefined;
  return async (login, peer, startCall) => {
    if (settings.tenant !== undefined && login.tenant !== settings.tenant) {
      throw new Refusal('other_tenant');
    }
    if (!login.session && !settings.allowTokensWithoutSession) throw new Refusal('no_session_claim');
    async function check(): Promise<number> {
      const call = startCall();
      const known = await revokers.readLogin(call, login);
      return admitUser(revokers.appliedTo(call), login, known, settings, peer);
    }
    return leases ? leases.admit(login, check) : check();
  };
}
