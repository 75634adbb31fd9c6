import * as v from 'valibot';
import { type AuthSettings, CLAIM_NAMES, PROVIDERS } from './auth-settings.ts';

const text = v.pipe(v.string(), v.nonEmpty());
const oneOrMore = v.union([text, v.pipe(v.array(text), v.nonEmpty())]);

/** Token settings that arrive as data: from the environment, or from a file. */
export const Auth = v.strictObject({
  issuer: text,
  audience: oneOrMore,
  provider: v.optional(v.picklist(PROVIDERS)),
  claims: v.optional(v.record(v.picklist(CLAIM_NAMES), v.optional(oneOrMore))),
  adminRole: v.optional(text),
  defaultTenant: v.optional(text),
  jwksUri: v.optional(text),
  sessionFromLoginTime: v.optional(v.boolean()),
  maxKeyAgeSeconds: v.optional(v.pipe(v.number(), v.minValue(300))),
}) satisfies v.GenericSchema<AuthSettings>;

export const SignalEntry = v.strictObject({
  audience: oneOrMore,
  issuer: v.optional(text),
  jwksUri: v.optional(text),
  clientId: v.optional(text),
});

export const Console = v.strictObject({
  clientId: text,
  scopes: v.optional(v.array(text)),
  parameters: v.optional(v.record(text, v.string())),
});
