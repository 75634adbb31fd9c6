import { authorizer } from '../http/authorizer.ts';
import { admitAdministrator, Refusal } from '../sessions/admit.ts';

export const handler = authorizer(async (call, login) => {
  if (!login.administrator) throw new Refusal('forbidden', 'not_an_administrator');
  await admitAdministrator(call, login);
});
