import * as v from 'valibot';
import { authorizer } from '../lambda/authorizer.ts';
import { json, readEnv } from '../lambda/env.ts';
import { admitUser } from '../sessions/admit.ts';

const env = readEnv({ REGISTER_ON_FIRST_SIGHT: json(v.boolean()), ALLOW_TOKENS_WITHOUT_SESSION: json(v.boolean()) });
const policy = {
  registerOnFirstSight: env.REGISTER_ON_FIRST_SIGHT,
  allowTokensWithoutSession: env.ALLOW_TOKENS_WITHOUT_SESSION,
};

export const handler = authorizer((call, login, peer) => admitUser(call, login, policy, peer));
