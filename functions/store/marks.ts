import { isTime } from '../lib/time.ts';
import type { TableAccess } from './access.ts';
import { digestOf, type Key, PREFIX, ttlAt } from './keys.ts';

const DAY_MS = 24 * 60 * 60 * 1000;

/** One user at the provider that one `ProviderSignOut` serves. */
export interface SignOutTarget {
  readonly sender: string;
  readonly tenant: string;
  readonly user: string;
}

const signOutKey = ({ sender, tenant, user }: SignOutTarget): Key => ({
  pk: `${PREFIX.signOut}${tenant}#${user}`,
  sk: `signout#${sender}`,
});

/** Short-lived marks of what has passed between us and the provider. No session's status depends on them. */
export class MarkStore {
  readonly #access: TableAccess;

  constructor(access: TableAccess) {
    this.#access = access;
  }

  /** Binds a token to a subject, across all tenants. Returns false if it is bound to another. */
  bindToken(token: { issuer: string; id: string }, subject: unknown, until: number): Promise<boolean> {
    const { table, deadline } = this.#access;
    const item = {
      pk: `${PREFIX.token}${digestOf(JSON.stringify([token.issuer, token.id]))}`,
      sk: 'token',
      subject_digest: digestOf(JSON.stringify(subject)),
      ttl: ttlAt(until + DAY_MS),
    };
    const freeOrSame = {
      ConditionExpression: 'attribute_not_exists(pk) OR subject_digest = :subject',
      ExpressionAttributeValues: { ':subject': item.subject_digest },
    };
    return table.putIf(item, freeOrSame, deadline);
  }

  /** When the last sign-out of this user that the provider confirmed was begun, or 0. */
  async lastSignOut(target: SignOutTarget): Promise<number> {
    const { table, deadline } = this.#access;
    const at = (await table.get(signOutKey(target), deadline))?.signed_out_at;
    return isTime(at) ? at : 0;
  }

  async markSignOut(target: SignOutTarget, at: number): Promise<void> {
    const { table, deadline } = this.#access;
    const isLater = {
      ConditionExpression: 'attribute_not_exists(pk) OR signed_out_at < :at',
      ExpressionAttributeValues: { ':at': at },
    };
    await table.putIf({ ...signOutKey(target), signed_out_at: at, ttl: ttlAt(at + DAY_MS) }, isLater, deadline);
  }
}
