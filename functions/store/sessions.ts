import type { Flag, Revocation, SessionRecord, SessionState } from '../sessions/records.ts';
import { digestOf, type Key, positionOf, SORT, sessionPartition, USER_INDEX, userKey } from './keys.ts';
import { type Deadline, StoreError, shareOf } from './retry.ts';
import type { Reading, Table } from './table.ts';

export interface SessionKeys {
  readonly session: Key;
  readonly flag: Key;
}

const keysIn = (pk: string): SessionKeys => ({ session: { pk, sk: SORT.session }, flag: { pk, sk: SORT.flag } });

export const sessionKeys = (tenant: string, digest: string): SessionKeys => keysIn(sessionPartition(tenant, digest));

export function sessionStateIn(reading: Reading, keys: SessionKeys): SessionState {
  return { session: reading.get<SessionRecord>(keys.session), flag: reading.get<Flag>(keys.flag) };
}

export interface PartialRead {
  readonly states: Map<string, SessionState>;
  readonly unread: string[];
  readonly faults: StoreError[];
}

/** Sessions and their revoked flags. */
export class SessionStore {
  readonly #table: Table;
  readonly #deadline: Deadline;
  readonly #retentionMs: number;

  constructor(table: Table, deadline: Deadline, retentionMs: number) {
    this.#table = table;
    this.#deadline = deadline;
    this.#retentionMs = retentionMs;
  }

  /** Reads distinct IDs within a share of the time left. A state is complete, or at least holds the flag. */
  async readSome(tenant: string, ids: readonly string[], share = 1): Promise<PartialRead> {
    const wanted = ids.map((id) => ({ id, keys: sessionKeys(tenant, digestOf(id)) }));
    const reading = await this.#table.getSome(
      wanted.flatMap(({ keys }) => [keys.session, keys.flag]),
      shareOf(this.#deadline, share),
    );
    const read: PartialRead = { states: new Map(), unread: [], faults: reading.faults };
    for (const { id, keys } of wanted) {
      const state = sessionStateIn(reading, keys);
      if (!state.flag && (reading.missed(keys.session) || reading.missed(keys.flag))) read.unread.push(id);
      else read.states.set(id, state);
    }
    return read;
  }

  /** Reads every ID or throws. */
  async read(tenant: string, ids: readonly string[]): Promise<Map<string, SessionState>> {
    const { states, faults } = await this.readSome(tenant, ids);
    if (faults[0]) throw faults[0];
    return states;
  }

  /** Up to `limit` of a user's sessions, newest first, from below the position `before`. */
  async ofUser(
    tenant: string,
    user: string,
    limit: number,
    before?: string,
  ): Promise<{ rows: { position: string; state: SessionState }[]; more: boolean }> {
    const { entries, more } = await this.#table.queryUserIndex(userKey(tenant, user).pk, limit, before, this.#deadline);
    const partitions = new Set(entries.map(({ pk }) => pk));
    const reading = await this.#table.getAll(
      [...partitions].flatMap((pk) => Object.values(keysIn(pk))),
      this.#deadline,
    );
    return {
      rows: entries.map(({ pk, position }) => ({ position, state: sessionStateIn(reading, keysIn(pk)) })),
      more,
    };
  }

  /** Writes a flag beside each session, and returns the IDs whose flag is known to be stored. */
  async flag(
    tenant: string,
    sessions: readonly SessionRecord[],
    revocation: Revocation,
  ): Promise<{ stored: string[]; faults: StoreError[] }> {
    const items = sessions.map(({ session_id, user_id, expires_at }) => ({
      pk: sessionPartition(tenant, digestOf(session_id)),
      sk: SORT.flag,
      revoked: true,
      session_id,
      user_id,
      ...revocation,
      ttl: this.#ttlAfter(Math.max(expires_at, revocation.revoked_at)),
    }));
    const { stored, faults } = await this.#table.putSome(items, this.#deadline);
    return { stored: stored.map((item) => item.session_id), faults };
  }

  /** Stores a session unless `known`, or a request that got there first, has its ID. Returns the state that holds. */
  async createUnlessKnown(
    tenant: string,
    session: SessionRecord,
    known: SessionState,
  ): Promise<{ created: boolean; state: SessionState }> {
    if (known.session || known.flag) return { created: false, state: known };
    const digest = digestOf(session.session_id);
    const item = {
      ...sessionKeys(tenant, digest).session,
      ...session,
      [USER_INDEX.partitionKey]: userKey(tenant, session.user_id).pk,
      [USER_INDEX.sortKey]: positionOf(session.created_at, digest),
      ttl: this.#ttlAfter(session.expires_at),
    };
    if (await this.#table.putIf(item, { ConditionExpression: 'attribute_not_exists(pk)' }, this.#deadline)) {
      return { created: true, state: { session } };
    }
    const state = (await this.read(tenant, [session.session_id])).get(session.session_id);
    if (!state?.session) throw new StoreError('SessionVanished');
    // After a lost reply, the retry collides with this request's own write.
    return { created: state.session.request_id === session.request_id, state };
  }

  #ttlAfter(ms: number): number {
    return Math.ceil((ms + this.#retentionMs) / 1000);
  }
}
