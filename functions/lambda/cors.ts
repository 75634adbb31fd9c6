import * as v from 'valibot';
import { EXPOSED_HEADERS, headerOf, type WithHeaders } from '../api/headers.ts';
import { json, readEnv, text } from './env.ts';

const origins = readEnv({ CORS_ORIGINS: json(v.array(text)) }).CORS_ORIGINS;

/** The headers that let a listed origin read a response. */
export function corsHeaders(event: WithHeaders): Record<string, string> {
  if (origins.length === 0) return {};
  const sent = headerOf(event, 'origin');
  const allowed = origins.find((origin) => origin === sent || origin === '*');
  return {
    Vary: 'Origin',
    ...(allowed && { 'Access-Control-Allow-Origin': allowed, 'Access-Control-Expose-Headers': EXPOSED_HEADERS }),
  };
}
