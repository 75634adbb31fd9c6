import type { CloudFormationCustomResourceEvent, Context } from 'aws-lambda';
import { loggable } from '../lib/loggable.ts';
import { deadlineIn, drain } from '../lib/retry.ts';
import { StoreError } from '../store/errors.ts';
import { log } from './log.ts';

const ANSWER_BUDGET_MS = 20_000;

export interface ResourceAnswer {
  readonly Status: 'SUCCESS' | 'FAILED';
  readonly Reason?: string;
  readonly Data?: object;
  /** @default the one that the resource has */
  readonly PhysicalResourceId?: string;
}

/** Builds a CloudFormation custom resource that always answers, and does nothing when it is deleted. */
export function customResource(
  { id, failure }: { id: string; failure: string },
  run: (event: CloudFormationCustomResourceEvent, context: Context) => Promise<ResourceAnswer>,
): (event: CloudFormationCustomResourceEvent, context: Context) => Promise<void> {
  return async (event, context) => {
    const { StackId, RequestId, LogicalResourceId } = event;
    let outcome: ResourceAnswer = { Status: 'SUCCESS' };
    try {
      if (event.RequestType !== 'Delete') outcome = await run(event, context);
    } catch (error) {
      log.error(failure, { request_id: RequestId, error: loggable(error) });
      const cause = error instanceof StoreError ? error.message : (error as Error).name;
      outcome = { Status: 'FAILED', Reason: `${failure} (${cause}). See ${context.logGroupName}.` };
    }
    // Another ID than the request's would mean a replacement, and fails a Delete.
    const PhysicalResourceId = ('PhysicalResourceId' in event && event.PhysicalResourceId) || id;
    const reply = { PhysicalResourceId, ...outcome, StackId, RequestId, LogicalResourceId };
    // As bytes, so that fetch adds no Content-Type, which the presigned URL does not cover.
    const body = Buffer.from(JSON.stringify(reply));
    const { cause } = await drain([body], deadlineIn(ANSWER_BUDGET_MS), async (left, signal) =>
      (await fetch(event.ResponseURL, { method: 'PUT', body, signal })).ok ? [] : left,
    );
    if (cause) throw new Error(`CloudFormation did not take the answer (${cause})`);
  };
}
