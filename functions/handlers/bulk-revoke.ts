import { BulkRevokeRequest } from '../api/requests.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { measuredRevoke } from '../lambda/measured-revoke.ts';

export const handler = endpoint({ body: BulkRevokeRequest }, async ({ call, caller, body }) => {
  const order = { ...caller, reason: body.reason, blockUnknown: body.block_unknown };
  const { result, logged } = await measuredRevoke(call, order, body.session_ids);
  return { body: result, logged };
});
