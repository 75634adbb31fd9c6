import { setTimeout as sleep } from 'node:timers/promises';
import type { CloudFormationCustomResourceEvent, Context } from 'aws-lambda';
import { startCall } from '../lambda/call.ts';
import { log } from '../lambda/log.ts';
import { loggable } from '../lib/loggable.ts';

// A role made moments ago can be refused until IAM has spread its policy.
const PAUSES_MS = [500, 1000, 2000, 4000, 8000];

/** A CloudFormation custom resource that creates the stack's tenants. It never changes or deletes one. */
export async function handler(event: CloudFormationCustomResourceEvent, context: Context): Promise<void> {
  const { StackId, RequestId, LogicalResourceId } = event;
  let outcome: { Status: string; Reason?: string } = { Status: 'SUCCESS' };
  try {
    const tenants: string[] = event.RequestType === 'Delete' ? [] : event.ResourceProperties.Tenants;
    for (const tenant of tenants) {
      await withRetries(() => startCall(RequestId, context).store.tenants.create(tenant, RequestId));
    }
  } catch (error) {
    log.error('tenants not created', { request_id: RequestId, error: loggable(error) });
    outcome = { Status: 'FAILED', Reason: `The tenants could not be created. See ${context.logGroupName}.` };
  }
  const reply = { ...outcome, StackId, RequestId, LogicalResourceId, PhysicalResourceId: 'tenants' };
  await withRetries(async () => {
    // As bytes, so that fetch adds no Content-Type, which the presigned URL does not cover.
    const body = Buffer.from(JSON.stringify(reply));
    const response = await fetch(event.ResponseURL, { method: 'PUT', body, signal: AbortSignal.timeout(5000) });
    if (!response.ok) throw new Error(`CloudFormation answered ${response.status}`);
  });
}

async function withRetries(work: () => Promise<unknown>): Promise<unknown> {
  for (const pause of PAUSES_MS) {
    try {
      return await work();
    } catch {
      await sleep(pause);
    }
  }
  return work();
}
