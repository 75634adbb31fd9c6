import * as v from 'valibot';
import { flag, json, text, whole } from '../lib/variables.ts';
import { AddressPlace, Auth, TokenPlace } from '../model/auth-schema.ts';
import type { AddressFrom, TokenFrom } from '../model/auth-settings.ts';
import type { GuardSettings } from './guard.ts';
import { SERVICE_VARIABLES } from './service-variables.ts';

/** What the constructs tell a guard, in a Lambda authorizer or in a process. */
export const GUARD_VARIABLES = {
  ...SERVICE_VARIABLES,
  AUTH: json(Auth),
  // Apart from AUTH and LEASE_MS, which an app that imports the revoker learns only when it deploys.
  AUTH_OVERRIDES: v.optional(json(v.partial(Auth))),
  MAX_LEASE_MS: v.optional(whole),
  TOKEN_FROM: v.optional(json(TokenPlace)),
  ADDRESS_FROM: v.optional(json(AddressPlace)),
  RECORD_ACTIVITY: flag,
  TENANT: v.optional(text),
  REGISTER_ON_FIRST_SIGHT: flag,
  ALLOW_TOKENS_WITHOUT_SESSION: flag,
};

type Variables = Omit<v.InferOutput<v.ObjectSchema<typeof GUARD_VARIABLES, undefined>>, 'AUTH'>;

interface RequestSettings {
  readonly tokenFrom?: TokenFrom;
  readonly addressFrom?: AddressFrom;
}

export const guardSettingsIn = (env: Variables): GuardSettings & RequestSettings => ({
  leaseMs: Math.min(env.LEASE_MS, env.MAX_LEASE_MS ?? Infinity),
  tokenFrom: env.TOKEN_FROM,
  addressFrom: env.ADDRESS_FROM,
  recordActivity: env.RECORD_ACTIVITY || env.IDLE_TIMEOUT_MS > 0,
  tenant: env.TENANT,
  registerOnFirstSight: env.REGISTER_ON_FIRST_SIGHT,
  allowTokensWithoutSession: env.ALLOW_TOKENS_WITHOUT_SESSION,
});
