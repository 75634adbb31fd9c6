import { endpoint } from '../lambda/endpoint.ts';

export const handler = endpoint({}, async ({ call, caller }) => {
  const created = await call.store.tenants.create(caller.tenant, call.requestId);
  return { status: created ? 201 : 200, body: { tenant_id: caller.tenant } };
});
