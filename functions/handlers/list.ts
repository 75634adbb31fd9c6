import { ListQuery } from '../api/requests.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { listSessions } from '../sessions/list.ts';

export const handler = endpoint({ query: ListQuery }, async ({ call, caller, query }) => ({
  body: await listSessions(call, caller.tenant, query),
}));
