import { Problem } from '../model/problems.ts';
import type { Store } from '../store/store.ts';

export interface Clock {
  now(): number;
  sleep(ms: number): Promise<void>;
}

/** What a rule needs for one request. The store is bound to that request's deadline. */
export interface Call {
  readonly store: Store;
  readonly clock: Clock;
  readonly requestId: string;
  readonly maxLifetimeMs: number;
}

/** Who asks for a revocation, in which tenant, and why. */
export interface Order {
  readonly tenant: string;
  readonly actor: string;
  readonly reason?: string;
}

export const tenantNotFound = (tenant: string): Problem => new Problem('tenant_not_found', { tenant_id: tenant });

export async function requireTenant({ store }: Call, tenant: string): Promise<void> {
  if (!(await store.tenants.exists(tenant))) throw tenantNotFound(tenant);
}

export function revocationOf({ clock, requestId }: Call, { actor, reason }: Order) {
  return { revoked_at: clock.now(), revoked_by: actor, reason, request_id: requestId };
}
