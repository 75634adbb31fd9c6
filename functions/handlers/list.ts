import { endpoint } from '../http/endpoint.ts';
import { ListQuery } from '../http/requests.ts';
import { listSessions } from '../sessions/list.ts';

export const handler = endpoint({ query: ListQuery }, async ({ call, caller, query }) => ({
  body: await listSessions(call, caller.tenant, query),
}));
