import type { Login } from '../model/login.ts';
import type { LoginState, SharedSettings } from '../model/records.ts';
import { StoreError } from '../store/errors.ts';
import type { Call } from './call.ts';

const READ_EVERY_MS = 60_000;

export const sharedSettingsOf = ({ leaseMs, maxLifetimeMs, retentionMs }: Call): SharedSettings => ({
  lease_ms: leaseMs,
  max_lifetime_ms: maxLifetimeMs,
  retention_ms: retentionMs,
});

/** What a guard knows of the revoker's lease and lifetimes. They overrule its own, so that a wrong one does no harm. */
export class RevokersSettings {
  readonly #ownLeaseMs: number;
  #published: Partial<SharedSettings> = {};
  #readAt = -Infinity;

  constructor(ownLeaseMs: number) {
    this.#ownLeaseMs = ownLeaseMs;
  }

  /** A guard may use less than the revoker's lease, and never more. */
  get leaseMs(): number {
    return Math.min(this.#ownLeaseMs, this.#published.lease_ms ?? Infinity);
  }

  /** The call with the revoker's lifetimes. */
  appliedTo(call: Call): Call {
    const { max_lifetime_ms: maxLifetimeMs = call.maxLifetimeMs, retention_ms: retentionMs = call.retentionMs } =
      this.#published;
    if (maxLifetimeMs === call.maxLifetimeMs && retentionMs === call.retentionMs) return call;
    const times = { maxLifetimeMs, retentionMs };
    return { ...call, ...times, store: call.store.keeping(times) };
  }

  /** Reads a login's state. Once a minute the settings come with it, in the same call. */
  async readLogin(call: Call, { tenant, user, session }: Login): Promise<LoginState> {
    const { store, clock } = call;
    const now = clock.now();
    if (Math.abs(now - this.#readAt) < READ_EVERY_MS) return store.readLogin(tenant, user, session);
    try {
      const { known, settings } = await store.readLoginAndSettings(tenant, user, session);
      this.#report(call, settings);
      // An item that has gone, as in a restore, does not mean that the revoker has changed.
      this.#published = { ...this.#published, ...settings };
      this.#readAt = now;
      return known;
    } catch (error) {
      // A role that is confined to one tenant's items may not include them. What was last read then still holds.
      if (!(error instanceof StoreError && error.denied)) throw error;
      const known = await store.readLogin(tenant, user, session);
      if (this.leaseMs > 0) call.notify({ kind: 'settings_unreadable', lease_ms: this.leaseMs });
      this.#readAt = now;
      return known;
    }
  }

  /** Each difference is reported when it is first seen. */
  #report(call: Call, published: Partial<SharedSettings>): void {
    const own = { ...sharedSettingsOf(call), lease_ms: this.#ownLeaseMs };
    for (const setting of ['lease_ms', 'max_lifetime_ms', 'retention_ms'] as const) {
      const given = own[setting];
      const revokers = published[setting];
      if (revokers === undefined || revokers === this.#published[setting]) continue;
      const overruled = setting === 'lease_ms' ? given > revokers : given !== revokers;
      if (overruled) call.notify({ kind: 'setting_overruled', setting, given, revokers });
    }
  }
}
