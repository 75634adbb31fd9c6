import { type Deadline, deadlineIn } from '../lib/retry.ts';
import type { SessionState, UserState } from '../model/records.ts';
import { digestOf } from './keys.ts';
import { SessionStore, sessionKeys, sessionStateIn } from './sessions.ts';
import type { Table } from './table.ts';
import { TenantStore, userKeys, userStateIn } from './tenants.ts';

/** The table as one request sees it: all of its work shares one deadline. */
export class Store {
  readonly sessions: SessionStore;
  readonly tenants: TenantStore;
  readonly #table: Table;
  readonly #deadline: Deadline;

  constructor(table: Table, budgetMs: number, retentionMs: number) {
    this.#table = table;
    this.#deadline = deadlineIn(budgetMs);
    this.sessions = new SessionStore(table, this.#deadline, retentionMs);
    this.tenants = new TenantStore(table, this.#deadline);
  }

  /** Reads all that bears on one user, and on one session ID if given, in one round trip. */
  async readLogin(tenant: string, user: string, sessionId?: string): Promise<SessionState & UserState> {
    const ofUser = userKeys(tenant, user);
    const ofSession = sessionId === undefined ? undefined : sessionKeys(tenant, digestOf(sessionId));
    const keys = [ofUser.own, ofUser.copy, ...(ofSession ? [ofSession.session, ofSession.flag] : [])];
    const reading = await this.#table.getAll(keys, this.#deadline);
    return { ...userStateIn(reading, ofUser), ...(ofSession && sessionStateIn(reading, ofSession)) };
  }
}
