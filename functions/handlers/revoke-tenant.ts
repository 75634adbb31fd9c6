import { endpoint } from '../http/endpoint.ts';
import { RevokeTenantRequest } from '../http/requests.ts';
import { invalid } from '../problems.ts';
import { revokeTenant } from '../sessions/cutoff.ts';

export const handler = endpoint({ body: RevokeTenantRequest }, async ({ call, caller, body }) => {
  if (body.confirm !== caller.tenant) {
    throw invalid([{ field: 'confirm', code: 'format', description: "must be the ID of your token's tenant" }]);
  }
  return { body: await revokeTenant(call, { ...caller, reason: body.reason }) };
});
