import { authorizer } from '../lambda/authorizer.ts';
import { Refusal } from '../model/login.ts';
import { admitAdministrator } from '../sessions/admit.ts';

export const handler = authorizer(async (call, login, peer) => {
  if (!login.administrator) throw new Refusal('forbidden', 'not_an_administrator');
  await admitAdministrator(call, login, peer);
});
