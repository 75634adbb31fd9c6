import { deadlineIn } from '../lib/retry.ts';
import type { LoginState } from '../model/records.ts';
import type { Access } from './access.ts';
import { CutoffStore, userKeys, userStateIn } from './cutoffs.ts';
import { FlagStore } from './flags.ts';
import { digestOf, sessionKeys } from './keys.ts';
import { SessionStore, sessionStateIn } from './sessions.ts';
import { TenantStore } from './tenants.ts';

/** Everything that one request can do to the table. */
export class Store {
  readonly sessions: SessionStore;
  readonly flags: FlagStore;
  readonly cutoffs: CutoffStore;
  readonly tenants: TenantStore;
  readonly access: Access;

  constructor(access: Access) {
    this.access = access;
    this.sessions = new SessionStore(access);
    this.flags = new FlagStore(access);
    this.cutoffs = new CutoffStore(access);
    this.tenants = new TenantStore(access);
  }

  /** The same store with less time, for work that the request can do without. */
  within(budgetMs: number): Store {
    const leftMs = this.access.deadline.at - performance.now();
    return new Store({ ...this.access, deadline: deadlineIn(Math.min(budgetMs, leftMs)) });
  }

  /** Reads all that bears on one user, and on one session ID if given, in one round trip. */
  async readLogin(tenant: string, user: string, sessionId?: string): Promise<LoginState> {
    const { table, deadline, notify } = this.access;
    const ofUser = userKeys(tenant, user);
    const ofSession = sessionId === undefined ? undefined : sessionKeys(tenant, digestOf(sessionId));
    const keys = [ofUser.own, ofUser.copy, ...(ofSession ? [ofSession.session, ofSession.flag] : [])];
    const reading = await table.getAll(keys, deadline);
    return { ...userStateIn(reading, ofUser, notify), ...(ofSession && sessionStateIn(reading, ofSession, notify)) };
  }
}
