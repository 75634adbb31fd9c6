import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { customResource, type ResourceAnswer } from '../lambda/custom-resource.ts';
import { inspectTable } from '../store/fitness.ts';
import { digestOf } from '../store/keys.ts';
import { Table } from '../store/table.ts';

// CloudFormation follows a failed update with another that has the old properties, and the old table may be gone. If
// that failed too, the stack would be stuck. So the resource's ID says which properties last passed, and their stream.

function idPrefixOf({ ResourceProperties }: CloudFormationCustomResourceEvent): string {
  const { TableName, Indexes, Revision } = ResourceProperties;
  return `table/${digestOf(JSON.stringify([TableName, Indexes, Revision]))}/`;
}

const passed = (prefix: string, StreamArn = ''): ResourceAnswer => ({
  Status: 'SUCCESS',
  Data: { StreamArn },
  PhysicalResourceId: prefix + StreamArn,
});

/** Stops a deploy before anything uses an adopted table that is unfit, and finds the table's stream. */
export const handler = customResource({ id: 'table', failure: 'The table could not be read' }, async (event) => {
  const prefix = idPrefixOf(event);
  const isRollback = event.RequestType === 'Update' && event.PhysicalResourceId.startsWith(prefix);
  if (isRollback) return passed(prefix, event.PhysicalResourceId.slice(prefix.length));

  const { faults, streamArn } = await inspectTable(new Table(event.ResourceProperties.TableName));
  if (faults.length === 0) return passed(prefix, streamArn);
  const remedy = 'See "Adopting a table" in docs/deployment.md of session-revoker.';
  return { Status: 'FAILED', Reason: `The table cannot be adopted: ${faults.join('; ')}. ${remedy}` };
});
