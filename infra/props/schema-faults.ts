import * as v from 'valibot';
import { isHttps } from '../../functions/lib/secure-url.ts';
import { settingsSchemas } from '../../functions/model/auth-schema.ts';
import type { AuthSettings } from '../../functions/model/auth-settings.ts';
import { isTenantId } from '../../functions/model/values.ts';
import { type Fault, holds } from './faults.ts';

// Apart from faults.ts, whose types are published and must not need valibot.

const { Auth, Signals } = settingsSchemas({
  urlRule: 'an https URL',
  isUrl: (value) => holds(value, isHttps),
  isTenant: (value) => holds(value, isTenantId),
});

export const signalsFaults = (signals: unknown): Fault[] => faultsIn('signals', Signals, signals);

export function faultsIn(prop: string, schema: v.GenericSchema, value: unknown): Fault[] {
  const { issues = [] } = v.safeParse(schema, value);
  return issues.map((issue) => `${[prop, v.getDotPath(issue) ?? []].flat().join('.')} ${issue.message}`);
}

/** The two that are required are always named, so that a missing one is told what it should be. */
export const authFaults = (auth?: Partial<AuthSettings>, prop = 'auth'): Fault[] =>
  faultsIn(prop, Auth, { issuer: undefined, audience: undefined, ...auth });
