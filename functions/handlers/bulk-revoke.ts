import { endpoint } from '../http/endpoint.ts';
import { BulkRevokeRequest } from '../http/requests.ts';
import { reportRevocation } from '../runtime/report.ts';
import { revokeSessions } from '../sessions/revoke.ts';

export const handler = endpoint({ body: BulkRevokeRequest }, async ({ call, caller, body }) => {
  const revoked = await revokeSessions(call, { ...caller, reason: body.reason }, body.session_ids);
  return { body: revoked.result, logged: reportRevocation(revoked) };
});
