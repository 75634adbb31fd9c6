import { authorizer } from '../lambda/authorizer.ts';
import { json, readEnv } from '../lambda/env.ts';
import { Auth } from '../model/auth-schema.ts';
import { Refusal } from '../model/refusal.ts';
import { admitAdministrator } from '../sessions/admit.ts';

export const handler = authorizer({ auth: readEnv({ AUTH: json(Auth) }).AUTH }, async (login, peer, startCall) => {
  if (!login.administrator) throw new Refusal('not_an_administrator');
  await admitAdministrator(startCall(), login, peer);
});
