import { readFileSync } from 'node:fs';
import {
  CreateTableCommand,
  DescribeTableCommand,
  DynamoDBClient,
  UpdateTableCommand,
  UpdateTimeToLiveCommand,
} from '@aws-sdk/client-dynamodb';
import { Duration } from 'aws-cdk-lib';
import { Table } from 'aws-cdk-lib/aws-dynamodb';
import { expect, inject, it, onTestFinished } from 'vitest';
import { startLocalRun } from '../../infra/local/run.ts';
import { synthesizeLocalStack } from '../../infra/local/stack/synthesize.ts';
import { root } from '../../scripts/bundle.ts';
import { run } from '../support/command.ts';
import { scratchDir, uniqueSuffix } from '../support/scratch.ts';
import { putAll } from '../support/seed.ts';
import { newIds, useService } from '../support/service.ts';

const service = useService();
const runbook = readFileSync(`${root}/docs/runbook.md`, 'utf8');

/** A copy as a restore makes it: the items and the indexes, with no stream and no TTL. */
async function backUp(client, TableName) {
  const { KeySchema, AttributeDefinitions, GlobalSecondaryIndexes, BillingMode } =
    service.template.one('AWS::DynamoDB::Table').props;
  await client.send(
    new CreateTableCommand({ TableName, KeySchema, AttributeDefinitions, GlobalSecondaryIndexes, BillingMode }),
  );
  await expect
    .poll(async () => (await client.send(new DescribeTableCommand({ TableName }))).Table.TableStatus)
    .toBe('ACTIVE');
  await putAll(
    service.db,
    TableName,
    (await service.db.scan({ TableName: service.tableName, ConsistentRead: true })).Items,
  );
}

/** Turns on the stream, TTL and deletion protection. dynalite has none, so there they are put into its answers. */
async function prepare(client, TableName, DeletionProtectionEnabled) {
  const StreamSpecification = { StreamEnabled: true, StreamViewType: 'NEW_IMAGE' };
  if (inject('moto')) {
    if (DeletionProtectionEnabled) return client.send(new UpdateTableCommand({ TableName, DeletionProtectionEnabled }));
    await client.send(new UpdateTableCommand({ TableName, StreamSpecification }));
    return client.send(
      new UpdateTimeToLiveCommand({ TableName, TimeToLiveSpecification: { Enabled: true, AttributeName: 'ttl' } }),
    );
  }
  const described = async (call, forward) => {
    const { status, body } = await forward(call.input);
    const TimeToLiveDescription = { TimeToLiveStatus: 'ENABLED', AttributeName: 'ttl' };
    return {
      status,
      body: {
        Table: { ...body.Table, StreamSpecification, DeletionProtectionEnabled, LatestStreamArn: 'arn' },
        TimeToLiveDescription,
      },
    };
  };
  return service.proxy.inject(({ operation }) => operation.startsWith('Describe') && described);
}

it("leaves nothing revoked active after the runbook's restore", async () => {
  const client = new DynamoDBClient({ endpoint: service.engine.url });
  const [demo, copy] = [service.tenant('demo'), `restored-${uniqueSuffix()}`];
  const auth_time = Math.floor(Date.now() / 1000) - 60;
  const login = (tenant, sub) => ({ tenant_id: tenant.id, sub, sid: newIds(1)[0], auth_time });
  const [byId, byUser, unseen, blocked] = ['a', 'b', 'c', 'd'].map((user) => login(demo, user));
  const see = async (...logins) => {
    for (const each of logins) expect(await demo.visit(await service.token(each))).toBe(200);
  };
  await see(byId, byUser);
  await backUp(client, copy);

  const newer = await service.newTenant();
  const inNewer = login(newer, 'e');
  await see(unseen, inNewer);
  await demo.revoke([byId.sid, unseen.sid, blocked.sid], { block_unknown: true });
  await Promise.all([demo.admin('DELETE', '/user/b'), newer.revoke([inNewer.sid])]);

  const assembly = scratchDir();
  synthesizeLocalStack(assembly, (stack) => ({
    table: Table.fromTableName(stack, 'Restored', copy),
    deadline: Duration.seconds(20),
  }));
  const deploy = () => startLocalRun({ dataDir: scratchDir(), assembly, dynamodb: service.proxy.url });
  const since = service.proxy.calls.length;
  await expect(deploy()).rejects.toThrow(/no stream of new images; TTL is not enabled/);
  // It is now like the table of a trial.
  const undo = await prepare(client, copy, false);
  await expect(deploy()).rejects.toThrow(/adopted: it has no deletion protection, so it may be a trial's[^;]*$/);
  if (typeof undo === 'function') undo();
  await prepare(client, copy, true);
  const restored = await deploy();
  onTestFinished(restored.close);
  const visit = async (claims) =>
    (
      await fetch(`${restored.url}/example/me`, {
        headers: { Authorization: `Bearer ${await restored.token(claims)}` },
      })
    ).status;
  expect(await visit(byId)).toBe(200);

  const steps = /```sh\n\s*(for tenant in .*?done)\n\s*```/s.exec(runbook)[1];
  const script = `npx() { shift; "${process.execPath}" client/cli/main.ts "$@"; }\nset -e\n${steps}`;
  const env = { ...process.env, SESSION_REVOKER_URL: restored.url, TENANTS: `demo ${newer.id}` };
  expect(await run(['bash', '-c', script], { cwd: root, env })).toMatchObject({ status: 0 });
  expect(await Promise.all([byId, byUser, unseen, blocked, inNewer].map(visit))).toEqual(Array(5).fill(401));
  expect(await visit({ ...login(newer, 'e'), auth_time: undefined })).toBe(200);
  // These were the other stack's calls, which this one's policies do not cover.
  service.proxy.calls.length = since;
});
