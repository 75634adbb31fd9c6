import { type Deadline, shareOf } from '../lib/retry.ts';
import type { Flag, Revocation, SessionRecord, SessionState } from '../model/records.ts';
import { StoreError } from './errors.ts';
import { digestOf, type Key, positionOf, SORT, sessionPartition, USER_INDEX, userKey } from './keys.ts';
import type { Reading, Table } from './table.ts';

export interface SessionKeys {
  readonly session: Key;
  readonly flag: Key;
}

const keysIn = (pk: string): SessionKeys => ({ session: { pk, sk: SORT.session }, flag: { pk, sk: SORT.flag } });

export const sessionKeys = (tenant: string, digest: string): SessionKeys => keysIn(sessionPartition(tenant, digest));

function keysOf(
  tenant: string,
  ids: readonly string[],
): { wanted: { id: string; keys: SessionKeys }[]; allKeys: Key[] } {
  const wanted = ids.map((id) => ({ id, keys: sessionKeys(tenant, digestOf(id)) }));
  return { wanted, allKeys: wanted.flatMap(({ keys }) => [keys.session, keys.flag]) };
}

export function sessionStateIn(reading: Reading, keys: SessionKeys): SessionState {
  return { session: reading.get<SessionRecord>(keys.session), flag: reading.get<Flag>(keys.flag) };
}

/** A stored session that has no flag: what is needed to write one. */
export interface Unflagged extends Pick<SessionRecord, 'session_id' | 'user_id' | 'expires_at'> {
  readonly pk: string;
}

/** Each ID is in exactly one list. */
export interface Survey {
  readonly flagged: string[];
  readonly unflagged: Unflagged[];
  readonly absent: string[];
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

  /** Sorts distinct IDs for a revocation, within a share of the time left. It reads only what a flag needs. */
  async survey(tenant: string, ids: readonly string[], share = 1): Promise<Survey> {
    const { wanted, allKeys } = keysOf(tenant, ids);
    const reading = await this.#table.getSome(allKeys, shareOf(this.#deadline, share), ['user_id', 'expires_at']);
    const survey: Survey = { flagged: [], unflagged: [], absent: [], unread: [], faults: reading.faults };
    for (const { id, keys } of wanted) {
      const session = reading.get<Omit<Unflagged, 'session_id'>>(keys.session);
      if (reading.get(keys.flag)) survey.flagged.push(id);
      else if (reading.missed(keys.session) || reading.missed(keys.flag)) survey.unread.push(id);
      else if (session) survey.unflagged.push({ session_id: id, ...session });
      else survey.absent.push(id);
    }
    return survey;
  }

  /** Reads every one of distinct IDs, or throws. */
  async read(tenant: string, ids: readonly string[]): Promise<Map<string, SessionState>> {
    const { wanted, allKeys } = keysOf(tenant, ids);
    const reading = await this.#table.getAll(allKeys, this.#deadline);
    return new Map(wanted.map(({ id, keys }) => [id, sessionStateIn(reading, keys)]));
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
    sessions: readonly Unflagged[],
    revocation: Revocation,
  ): Promise<{ stored: string[]; faults: StoreError[] }> {
    const items = sessions.map(({ pk, session_id, user_id, expires_at }) => ({
      pk,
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
