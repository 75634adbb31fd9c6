import { CutoffHeaders, RevokeTenantRequest } from '../api/requests.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { invalid } from '../model/problems.ts';
import { revokeTenant } from '../sessions/cutoff.ts';

const takes = { body: RevokeTenantRequest, headers: CutoffHeaders };

export const handler = endpoint(takes, async ({ call, caller, body, headers }) => {
  if (body.confirm !== caller.tenant) {
    throw invalid([{ field: 'confirm', code: 'format', description: 'must be the ID of the tenant that you act in' }]);
  }
  const order = { ...caller, reason: body.reason, idempotencyKey: headers['Idempotency-Key'] };
  return { body: await revokeTenant(call, order) };
});
