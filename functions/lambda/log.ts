import { Logger } from '@aws-lambda-powertools/logger';
import { readEnv, text } from './env.ts';

export const serviceName = readEnv({ SERVICE_NAME: text }).SERVICE_NAME;

/** Each line passes its own fields: nothing about a request is kept on the logger. */
export const log = new Logger({ serviceName });

const SAFE_MESSAGES = new Set(['StoreError', 'KeysUnavailable']);

/** An error as it may be logged. Other code's messages can quote tokens or IDs, so only their place is kept. */
export function loggable(error: unknown): Record<string, unknown> {
  if (!(error instanceof Error)) return { name: typeof error };
  if (SAFE_MESSAGES.has(error.name)) return { name: error.name, cause: error.message };
  return { name: error.name, frames: error.stack?.replace(error.message, '').match(/(?<=^ {4}at ).*/gm) };
}
