import { RevokeUserRequest } from '../api/requests.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { revokeUser } from '../sessions/cutoff.ts';

export const handler = endpoint({ body: RevokeUserRequest, bodyOptional: true }, async (request) => {
  const { call, caller, body, path } = request;
  if (path.user_id === undefined) throw new Error('The route has no user_id');
  return { body: await revokeUser(call, { ...caller, reason: body.reason }, path.user_id) };
});
