import { ListQuery } from '../api/requests.ts';
import { withIdleTimeout } from '../lambda/call.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { listSessions } from '../sessions/list.ts';

export const handler = endpoint({ query: ListQuery }, async ({ call, caller, query }) => ({
  body: await listSessions(await withIdleTimeout(call), caller.tenant, query),
}));
