import { CutoffHeaders, RevokeUserQuery, RevokeUserRequest } from '../api/requests.ts';
import { USER_IN_QUERY } from '../api/routes.ts';
import { withIdleTimeout } from '../lambda/call.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { invalid } from '../model/problems.ts';
import { revokeUser } from '../sessions/cutoff.ts';

const takes = { body: RevokeUserRequest, bodyOptional: true, query: RevokeUserQuery, headers: CutoffHeaders };

export const handler = endpoint(takes, async ({ call, caller, body, path, query, headers }) => {
  if (path.user_id === undefined) throw new Error('The route has no user_id');
  if (query.user_id !== undefined && path.user_id !== USER_IN_QUERY) {
    const description = `may be in the query only when the path ends in /user/${USER_IN_QUERY}`;
    throw invalid([{ field: 'user_id', code: 'format', description }]);
  }
  const answer = await revokeUser(body.except_session_id ? await withIdleTimeout(call) : call, {
    ...caller,
    user: query.user_id ?? path.user_id,
    reason: body.reason,
    exceptSessionId: body.except_session_id,
    idempotencyKey: headers['Idempotency-Key'],
  });
  return { body: answer, logged: { known: answer.known, spared: answer.spared } };
});
