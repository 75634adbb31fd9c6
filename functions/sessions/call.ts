import { deadlineIn } from '../lib/retry.ts';
import type { Notify } from '../model/notices.ts';
import { Problem } from '../model/problems.ts';
import type { Revocation } from '../model/records.ts';
import { Store } from '../store/store.ts';
import type { Table } from '../store/table.ts';

export interface Clock {
  now(): number;
  sleep(ms: number): Promise<void>;
}

const systemClock: Clock = { now: () => Date.now(), sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)) };

/** What stays the same from one request to the next. */
export interface Service {
  readonly table: Table;
  readonly maxLifetimeMs: number;
  readonly retentionMs: number;
  readonly clock?: Clock;
}

/** What a rule needs for one request. The store is bound to that request's deadline. */
export interface Call {
  readonly store: Store;
  readonly clock: Clock;
  readonly requestId: string;
  readonly maxLifetimeMs: number;
  readonly notify: Notify;
}

/** Starts the deadline of one request. */
export function callOf(service: Service, requestId: string, budgetMs: number, notify: Notify): Call {
  const { table, maxLifetimeMs, retentionMs, clock = systemClock } = service;
  const store = new Store({ table, deadline: deadlineIn(budgetMs), maxLifetimeMs, retentionMs, notify });
  return { store, clock, requestId, maxLifetimeMs, notify };
}

/** Who asks for a revocation, in which tenant, and why. */
export interface Order {
  readonly tenant: string;
  readonly actor: string;
  readonly reason?: string;
}

/** How long a request waits for store work that it can do without. */
export const OPTIONAL_WORK_MS = 600;

export const tenantNotFound = (tenant: string): Problem => new Problem('tenant_not_found', { tenant_id: tenant });

export async function requireTenant({ store }: Call, tenant: string): Promise<void> {
  if (!(await store.tenants.exists(tenant))) throw tenantNotFound(tenant);
}

export function revocationOf({ clock, requestId }: Call, { actor, reason }: Order): Revocation {
  return { revoked_at: clock.now(), revoked_by: actor, reason, request_id: requestId };
}
