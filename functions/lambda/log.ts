import { Logger } from '@aws-lambda-powertools/logger';
import { readEnv, text } from './env.ts';

export const serviceName = readEnv({ SERVICE_NAME: text }).SERVICE_NAME;

/** Each line passes its own fields: nothing about a request is kept on the logger. */
export const log = new Logger({ serviceName });
