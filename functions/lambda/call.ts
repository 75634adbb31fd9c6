import type { Context } from 'aws-lambda';
import type { Call, Clock } from '../sessions/call.ts';
import { Store } from '../store/store.ts';
import { Table } from '../store/table.ts';
import { count, readEnv, text } from './env.ts';

// Time kept back from the Lambda's own limit for building and returning the answer.
const ANSWER_MARGIN_MS = 250;

const env = readEnv({ TABLE_NAME: text, DEADLINE_MS: count, MAX_LIFETIME_MS: count, RETENTION_MS: count });
const table = new Table(env.TABLE_NAME);
const clock: Clock = { now: Date.now, sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)) };

/** Starts the deadline of one request. */
export function startCall(requestId: string, context: Context): Call {
  const budgetMs = Math.min(env.DEADLINE_MS, context.getRemainingTimeInMillis() - ANSWER_MARGIN_MS);
  return { store: new Store(table, budgetMs, env.RETENTION_MS), clock, requestId, maxLifetimeMs: env.MAX_LIFETIME_MS };
}
