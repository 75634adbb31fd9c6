import { RevokeTenantRequest } from '../api/requests.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { invalid } from '../model/problems.ts';
import { revokeTenant } from '../sessions/cutoff.ts';

export const handler = endpoint({ body: RevokeTenantRequest }, async ({ call, caller, body }) => {
  if (body.confirm !== caller.tenant) {
    throw invalid([{ field: 'confirm', code: 'format', description: "must be the ID of your token's tenant" }]);
  }
  return { body: await revokeTenant(call, { ...caller, reason: body.reason }) };
});
