import { endpoint } from '../http/endpoint.ts';
import { CheckRequest } from '../http/requests.ts';
import { checkSessions } from '../sessions/check.ts';

export const handler = endpoint({ body: CheckRequest }, async ({ call, caller, body }) => ({
  body: { sessions: await checkSessions(call, caller.tenant, body.session_ids) },
}));
