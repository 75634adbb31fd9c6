import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { listen } from '../../infra/local/parts/listen.ts';
import { useService } from '../support/service.ts';

const service = useService();

/** Sends a custom resource's function one request, and gives what it tells CloudFormation. */
async function answerTo(invoke, event) {
  let answer;
  const cloudFormation = await listen(
    createServer(async (request, response) => {
      answer = await json(request);
      response.end();
    }),
  );
  await invoke({ ResponseURL: cloudFormation.url, ...event }).finally(cloudFormation.close);
  return answer;
}

const gone = async () => ({
  status: 400,
  body: { __type: 'com.amazonaws.dynamodb.v20120810#ResourceNotFoundException' },
});

/** Makes the service's table look fit to adopt, which dynalite cannot do. */
const fit = async (call, forward) => {
  const { body } = await forward(call.input);
  const StreamSpecification = { StreamEnabled: true, StreamViewType: 'NEW_IMAGE' };
  const Table = { ...body.Table, StreamSpecification, DeletionProtectionEnabled: true, LatestStreamArn: 'arn:a/b' };
  return { status: 200, body: { Table, TimeToLiveDescription: { TimeToLiveStatus: 'ENABLED', AttributeName: 'ttl' } } };
};

it('a failed table check is rolled back, even if the old table is gone', async () => {
  vi.stubEnv('SERVICE_NAME', 'test');
  vi.stubEnv('AWS_ENDPOINT_URL_DYNAMODB', service.proxy.url);
  const { handler } = await import('../../functions/handlers/check-table.ts');
  const send = (event) => answerTo((whole) => handler(whole, {}), event);
  const [old, mistyped] = [{ TableName: service.tableName }, { TableName: 'mistyped' }];

  const undo = service.proxy.inject(() => fit);
  const created = await send({ RequestType: 'Create', ResourceProperties: old });
  expect(created).toMatchObject({ Status: 'SUCCESS', Data: { StreamArn: 'arn:a/b' } });
  undo();
  onTestFinished(service.proxy.inject(() => gone));

  const { PhysicalResourceId } = created;
  const update = (ResourceProperties, OldResourceProperties) =>
    send({ RequestType: 'Update', PhysicalResourceId, ResourceProperties, OldResourceProperties });
  expect(await update(mistyped, old)).toMatchObject({ Status: 'FAILED', PhysicalResourceId });
  expect(await update(old, mistyped)).toEqual(created);
  expect(await update({ ...old, Revision: '2' }, old)).toMatchObject({ Status: 'FAILED' });
});

it('the settings are rolled back to a table that is gone, and are not deployed to one', async () => {
  onTestFinished(service.proxy.inject(() => gone));
  const update = (OldResourceProperties) =>
    answerTo((event) => service.invoke('prepare-table', event), {
      RequestType: 'Update',
      PhysicalResourceId: 'tenants',
      ResourceProperties: { Tenants: ['demo'] },
      OldResourceProperties,
    });
  expect([await update({ TableName: 'restored' }), await update({})]).toMatchObject([
    { Status: 'SUCCESS' },
    { Status: 'FAILED' },
  ]);
});

it.each(['prepare-table', 'backfill'])('%s answers a Delete with the ID that it was given', async (name) => {
  const event = { RequestType: 'Delete', PhysicalResourceId: 'made-up-by-cloudformation', ResourceProperties: {} };
  expect(await answerTo((whole) => service.invoke(name, whole), event)).toMatchObject({
    Status: 'SUCCESS',
    PhysicalResourceId: event.PhysicalResourceId,
  });
});
