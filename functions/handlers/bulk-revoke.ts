import { endpoint } from '../http/endpoint.ts';
import { BulkRevokeRequest } from '../http/requests.ts';
import { measuredRevoke } from '../runtime/measured-revoke.ts';

export const handler = endpoint({ body: BulkRevokeRequest }, async ({ call, caller, body }) => {
  const { result, logged } = await measuredRevoke(call, { ...caller, reason: body.reason }, body.session_ids);
  return { body: result, logged };
});
