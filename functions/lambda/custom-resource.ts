import { setTimeout as sleep } from 'node:timers/promises';
import type { CloudFormationCustomResourceEvent, Context } from 'aws-lambda';
import { loggable } from '../lib/loggable.ts';
import { log } from './log.ts';

// A role made moments ago can be refused until IAM has spread its policy.
const PAUSES_MS = [500, 1000, 2000, 4000, 8000];

export interface Outcome {
  readonly Status: 'SUCCESS' | 'FAILED';
  readonly Reason?: string;
  readonly Data?: object;
}

/** Builds a CloudFormation custom resource that always answers, and does nothing when it is deleted. */
export function customResource(
  { id, failure }: { id: string; failure: string },
  run: (event: CloudFormationCustomResourceEvent, context: Context) => Promise<Outcome>,
): (event: CloudFormationCustomResourceEvent, context: Context) => Promise<void> {
  return async (event, context) => {
    const { StackId, RequestId, LogicalResourceId } = event;
    let outcome: Outcome = { Status: 'SUCCESS' };
    try {
      if (event.RequestType !== 'Delete') outcome = await run(event, context);
    } catch (error) {
      log.error(failure, { request_id: RequestId, error: loggable(error) });
      outcome = { Status: 'FAILED', Reason: `${failure} (${(error as Error).name}). See ${context.logGroupName}.` };
    }
    const reply = { ...outcome, StackId, RequestId, LogicalResourceId, PhysicalResourceId: id };
    await withRetries(async () => {
      // As bytes, so that fetch adds no Content-Type, which the presigned URL does not cover.
      const body = Buffer.from(JSON.stringify(reply));
      const response = await fetch(event.ResponseURL, { method: 'PUT', body, signal: AbortSignal.timeout(5000) });
      if (!response.ok) throw new Error(`CloudFormation answered ${response.status}`);
    });
  };
}

export async function withRetries<T>(work: () => Promise<T>): Promise<T> {
  for (const pause of PAUSES_MS) {
    try {
      return await work();
    } catch {
      await sleep(pause);
    }
  }
  return work();
}
