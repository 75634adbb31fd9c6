import { CheckRequest } from '../api/requests.ts';
import { withIdleTimeout } from '../lambda/call.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { checkSessions } from '../sessions/check.ts';

export const handler = endpoint({ body: CheckRequest }, async ({ call, caller, body }) => ({
  body: { sessions: await checkSessions(await withIdleTimeout(call), caller.tenant, body.session_ids) },
}));
