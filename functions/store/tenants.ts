import { chunked } from '../lib/chunked.ts';
import type { Deadline } from '../lib/retry.ts';
import type { Revocation, UserState } from '../model/records.ts';
import { copyKey, copyOf, type Key, TENANT_COPIES, tenantKey, userKey } from './keys.ts';
import type { Condition, Reading, Table } from './table.ts';

// Each put in flight needs a connection, and a cold function pays a TLS handshake for each.
const PUTS_AT_ONCE = 16;

export interface UserKeys {
  readonly own: Key;
  readonly copy: Key;
}

export function userKeys(tenant: string, user: string): UserKeys {
  return { own: userKey(tenant, user), copy: copyKey(tenant, copyOf(user)) };
}

export function userStateIn(reading: Reading, keys: UserKeys): UserState {
  const copy = reading.get<Partial<Revocation>>(keys.copy);
  const items = [reading.get<Revocation>(keys.own), copy];
  return {
    tenantExists: copy !== undefined,
    cutoffs: items.filter((item): item is Revocation => item?.revoked_at !== undefined),
  };
}

const copyKeys = (tenant: string): Key[] => Array.from({ length: TENANT_COPIES }, (_, copy) => copyKey(tenant, copy));

const isEarlierThan = (cutoff: Revocation): Condition => ({
  ConditionExpression: 'attribute_not_exists(revoked_at) OR revoked_at < :at',
  ExpressionAttributeValues: { ':at': cutoff.revoked_at },
});

/** Tenants, and the cut-offs of tenants and users. Checks read a tenant's copies, never its one main item. */
export class TenantStore {
  readonly #table: Table;
  readonly #deadline: Deadline;

  constructor(table: Table, deadline: Deadline) {
    this.#table = table;
    this.#deadline = deadline;
  }

  async exists(tenant: string): Promise<boolean> {
    return (await this.#get(copyKey(tenant, Math.floor(Math.random() * TENANT_COPIES)))) !== undefined;
  }

  /** Whether the tenant's creation was finished. It reads the main item, so it is for rare operations. */
  async isComplete(tenant: string): Promise<boolean> {
    return (await this.#get(tenantKey(tenant))) !== undefined;
  }

  /** Returns whether the tenant is new. It never overwrites an item, so it cannot reset a cut-off. */
  async create(tenant: string, requestId: string): Promise<boolean> {
    if (await this.isComplete(tenant)) return false;
    const absent = { ConditionExpression: 'attribute_not_exists(pk)' };
    await this.#putEach(copyKeys(tenant), absent);
    // The main item goes last, so a creation that fails halfway is finished by the next.
    const absentOrOurs = {
      ConditionExpression: 'attribute_not_exists(pk) OR request_id = :id',
      ExpressionAttributeValues: { ':id': requestId },
    };
    return this.#table.putIf({ ...tenantKey(tenant), request_id: requestId }, absentOrOurs, this.#deadline);
  }

  async readUsers(tenant: string, users: readonly string[]): Promise<Map<string, UserState>> {
    const wanted = users.map((user) => ({ user, keys: userKeys(tenant, user) }));
    const distinct = new Map(wanted.flatMap(({ keys }) => [keys.own, keys.copy]).map((key) => [key.pk, key]));
    const reading = await this.#table.getAll([...distinct.values()], this.#deadline);
    return new Map(wanted.map(({ user, keys }) => [user, userStateIn(reading, keys)]));
  }

  /** Moves a user's cut-off forward, and returns the time that is now stored. */
  async cutOffUser(tenant: string, user: string, cutoff: Revocation): Promise<number> {
    return (await this.#advance(userKey(tenant, user), { ...cutoff, user_id: user })).revoked_at;
  }

  /** Moves a tenant's cut-off forward in every copy, and returns a time that all of them have reached. */
  async cutOffTenant(tenant: string, cutoff: Revocation, caller: string): Promise<number> {
    // The main item goes first, so that no copy can take effect without a record of the order.
    const stored = await this.#advance(tenantKey(tenant), cutoff);
    // The caller's copy goes last, so that after a failure the caller is still let in to try again.
    const copies = copyKeys(tenant).map((key) => ({ ...stored, ...key }));
    const callers = copies.splice(copyOf(caller), 1);
    await this.#putEach(copies, isEarlierThan(stored));
    await this.#putEach(callers, isEarlierThan(stored));
    return stored.revoked_at;
  }

  /** Returns the cut-off that holds: this one, or a later one that was already there. */
  async #advance<T extends Revocation>(key: Key, cutoff: T): Promise<Revocation> {
    if (await this.#table.putIf({ ...key, ...cutoff }, isEarlierThan(cutoff), this.#deadline)) return cutoff;
    return (await this.#get<Revocation>(key)) ?? cutoff;
  }

  async #putEach(items: readonly Key[], condition: Condition): Promise<void> {
    for (const wave of chunked(items, PUTS_AT_ONCE)) {
      const puts = wave.map((item) => this.#table.putIf(item, condition, this.#deadline));
      // Even after a failure: Lambda freezes what is still running when it answers.
      await Promise.allSettled(puts);
      await Promise.all(puts);
    }
  }

  async #get<T>(key: Key): Promise<T | undefined> {
    return (await this.#table.getAll([key], this.#deadline)).get<T>(key);
  }
}
