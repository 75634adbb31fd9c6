import { RegisterRequest } from '../api/requests.ts';
import { withIdleTimeout } from '../lambda/call.ts';
import { endpoint } from '../lambda/endpoint.ts';
import { registerSession } from '../sessions/register.ts';

export const handler = endpoint({ body: RegisterRequest }, async ({ call, caller, body }) => {
  const { created, session } = await registerSession(await withIdleTimeout(call), caller.tenant, body);
  return { status: created ? 201 : 200, body: session };
});
