import { readFileSync } from 'node:fs';
import { CreateTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocument } from '@aws-sdk/lib-dynamodb';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { SessionRevokerClient } from '../../client/index.ts';
import { revocationIn } from '../../functions/store/changes.ts';
import { digestOf, positionOf, shardOf, TENANT_SHARDS } from '../../functions/store/keys.ts';
import { startDynalite } from '../../infra/local/database/dynalite.ts';
import { startLocalRun } from '../../infra/local/run.ts';
import { faults } from '../support/fault-proxy.ts';
import { patientAssembly, scratchDir } from '../support/scratch.ts';
import { putAll, sessionItem } from '../support/seed.ts';
import { newIds, useService } from '../support/service.ts';

const service = useService();
const released = JSON.parse(readFileSync(new URL('../store/format-1.json', import.meta.url), 'utf8'));
const iso = (ms) => new Date(ms).toISOString();
const START = Date.now() - 3_600_000;
const idsOf = (sessions) => sessions.map(({ session_id }) => session_id);

/** Stores sessions a second apart, and gives their IDs newest first. */
async function seed(tenant, descriptions) {
  const items = descriptions.map(({ id = newIds(1)[0], user = 'alice', ...more }, n) => {
    const created_at = START + n * 1000;
    return { ...sessionItem(tenant.id, id, user), created_at, user_sk: positionOf(created_at, digestOf(id)), ...more };
  });
  await putAll(service.db, service.tableName, items);
  return idsOf(items).reverse();
}

async function pagesOf(tenant, query) {
  const pages = [];
  for (let cursor = ''; cursor !== null; ) {
    const { body } = await tenant.admin('GET', `?${new URLSearchParams({ ...query, cursor })}`);
    pages.push(idsOf(body.sessions));
    cursor = body.next_cursor;
  }
  return pages;
}

describe("the tenant's list", () => {
  let [tenant, ids] = [];
  const PLACES = ['192.0.2.7', '192.0.2.200', '::ffff:192.0.2.7', '2001:DB8:0:0::4', '198.51.100.1', undefined];
  beforeAll(async () => {
    tenant = await service.newTenant();
    ids = await seed(
      tenant,
      Array.from({ length: 240 }, (_, n) => ({
        user: `u${n % 5}`,
        device_id: `d${n % 4}`,
        ...(PLACES[n % 6] && { ip: PLACES[n % 6] }),
      })),
    );
    await seed(await service.newTenant(), [{ ip: PLACES[0], user: 'u0' }]);
  });
  const where = (test) => ids.filter((_, place) => test(239 - place));

  it.each([
    [{ limit: 7 }, () => true],
    [{ ip: '192.0.2.7' }, (n) => n % 6 === 0 || n % 6 === 2],
    [{ ip: '::FFFF:c000:207' }, (n) => n % 6 === 0 || n % 6 === 2],
    [{ ip: '192.0.2.129/25' }, (n) => n % 6 === 1],
    [{ ip: '[2001:db8::0004]:443' }, (n) => n % 6 === 3],
    [{ ip: '2001:db8::/32', user_id: 'u1', limit: 3 }, (n) => n % 6 === 3 && n % 5 === 1],
    [{ device_id: 'd1', ip: '192.0.2.0/24' }, (n) => n % 4 === 1 && n % 6 < 3],
    [{ since: iso(START + 10_000), until: iso(START + 99_000) }, (n) => n >= 10 && n <= 99],
    [{ since: iso(START + 200_000), user_id: 'u2' }, (n) => n >= 200 && n % 5 === 2],
    [{ until: '1969-01-01T00:00:00Z' }, () => false],
  ])('gives exactly those that pass %j, newest first', async (query, test) => {
    expect((await pagesOf(tenant, query)).flat()).toEqual(where(test));
  });

  it("gives each session its own user's status, to a service as to an administrator", async () => {
    await tenant.admin('DELETE', '/user/u3');
    const query = '?status=revoked&limit=100';
    const { body } = await tenant.internal('GET', `/sessions${query}`);
    expect([idsOf(body.sessions), body]).toEqual([where((n) => n % 5 === 3), (await tenant.admin('GET', query)).body]);
    expect((await tenant.admin('POST', '/check', { session_ids: idsOf(body.sessions) })).body.sessions).toEqual(
      body.sessions,
    );
  });

  it.each([
    { ip: '192.0.2' },
    { ip: '192.0.2.0/33' },
    { since: '2h' },
    { since: iso(2000), until: iso(1000) },
    { user_id: '' },
  ])('refuses %j', async (query) => {
    expect((await tenant.admin('GET', `?${new URLSearchParams(query)}`)).body.errors).toMatchObject([
      { field: Object.keys(query)[0] },
    ]);
  });

  it('fails whole when one shard cannot be read', async () => {
    tenant.inject('list', 'Query', faults.denied, 1);
    expect((await tenant.admin('GET', '')).status).toBe(500);
  });

  it('spreads over all shards, and misses nothing when the newest all fall on one', async () => {
    const skewed = await service.newTenant();
    const pool = Map.groupBy(newIds(2000), (id) => shardOf('t', digestOf(id)));
    expect(pool.size).toBe(TENANT_SHARDS);
    const all = await seed(
      skewed,
      [...pool.get('T#t#0').slice(0, 30), ...pool.get('T#t#1').slice(0, 120)].map((id) => ({ id })),
    );
    expect((await pagesOf(skewed, { limit: 100 })).flat()).toEqual(all);
  });

  it('does bounded work for a filter that matches little, and reads only the matches', {
    timeout: 180_000,
  }, async () => {
    const large = await service.newTenant();
    const all = await seed(large, [{ device_id: 'rare' }, ...Array(1200).fill({})]);
    const since = service.proxy.calls.length;
    expect(await pagesOf(large, { device_id: 'rare' })).toEqual([[all.at(-1)]]);
    expect(large.calls(since).filter(({ raw }) => raw.includes('"S#'))).toHaveLength(1);
    expect((await pagesOf(large, { status: 'revoked' })).length).toBeGreaterThan(1);
    expect(service.proxy.calls.slice(since).map(({ operation }) => operation)).not.toContain('Scan');
  });
});

describe('the backfill', () => {
  it('is not done on a scan that is answered with an empty 200', async () => {
    const undo = service.proxy.inject(({ operation }) => operation === 'Scan' && faults.emptyReply);
    const { error } = await service.invoke('backfill', { restart: true });
    undo();
    expect([error, (await service.tenant('demo').admin('GET', '')).body.incomplete]).toEqual([expect.anything(), true]);
  });

  it('finds the released sample, resumes after a failure, and changes no status and no event', {
    timeout: 180_000,
  }, async () => {
    const acme = service.tenant('acme');
    await acme.internal('PUT', '');
    await putAll(service.db, service.tableName, released);
    // More than one page of the scan.
    await (await service.newTenant()).seed(500);
    const ids = ['live', 'flagged', 'of-user', 'of-tenant'];
    const [before, since] = [await acme.check(ids), service.proxy.calls.length];
    const scans = () => service.proxy.calls.slice(since).filter(({ operation }) => operation === 'Scan');

    // Each session's first update is answered with an empty 200, and not made.
    const updated = new Set();
    const isFirst = ({ S }) => !updated.has(S) && updated.add(S);
    service.proxy.inject(
      ({ operation, input }) => operation === 'UpdateItem' && isFirst(input.Key.pk) && faults.emptyReply,
    );
    const undo = service.proxy.inject(({ input }) => input.ExclusiveStartKey && faults.denied);
    expect((await service.invoke('backfill', { restart: true })).error).toBeDefined();
    undo();
    expect((await acme.admin('GET', '')).body.incomplete).toBe(true);
    expect((await service.invoke('backfill', {})).payload.done).toBe(true);
    expect(scans().filter(({ input }) => !input.ExclusiveStartKey)).toHaveLength(1);

    const { body } = await acme.admin('GET', '');
    expect([idsOf(body.sessions).sort(), body.incomplete, await acme.check(ids)]).toEqual([
      ids.toSorted(),
      undefined,
      before,
    ]);
    expect(idsOf((await acme.admin('GET', '?ip=0:0::1&device_id=d')).body.sessions)).toEqual(['live']);
    const written = service.proxy.calls.slice(since).filter(({ operation }) => /Put|Update|Write/.test(operation));
    const keys = written.flatMap(
      ({ input }) => input.Key ?? Object.values(input.RequestItems)[0].map((put) => put.PutRequest.Item),
    );
    expect(
      keys.flatMap((Keys) =>
        ['INSERT', 'MODIFY'].flatMap((eventName) => revocationIn({ eventName, dynamodb: { Keys } }) ?? []),
      ),
    ).toEqual([]);
  });

  it('does not bring back a session that TTL deletes after the scan', async () => {
    const tenant = await service.newTenant();
    const [id] = await tenant.seed(1);
    const place = tenant.keyOf(id, 'session');
    await tenant.edit(place.Key, { tenant_pk: undefined });
    const deleted = vi.fn(() => service.db.delete(place));
    tenant.inject('backfill', 'UpdateItem', faults.held(deleted));
    await service.invoke('backfill', { restart: true });
    expect([deleted.mock.calls.length, await tenant.stored(id, 'session')]).toEqual([1, undefined]);
  });

  it("runs when a local run opens a data directory whose table is the release's", async () => {
    const dataDir = scratchDir();
    const old = await startDynalite(`${dataDir}/dynalite`);
    const db = DynamoDBDocument.from(new DynamoDBClient({ endpoint: old.url }));
    const { id: TableName, props } = service.template.one('AWS::DynamoDB::Table');
    const shape = {
      KeySchema: props.KeySchema,
      BillingMode: props.BillingMode,
      AttributeDefinitions: props.AttributeDefinitions.filter(({ AttributeName }) => AttributeName !== 'tenant_pk'),
      GlobalSecondaryIndexes: props.GlobalSecondaryIndexes.slice(0, 1),
    };
    await db.send(new CreateTableCommand({ TableName, ...shape }));
    await expect.poll(() => putAll(db, TableName, released).then(() => 'stored')).toBe('stored');
    await old.close();

    const run = await startLocalRun({
      dataDir,
      assembly: patientAssembly(),
      config: { auth: { defaultTenant: 'acme' } },
    });
    onTestFinished(run.close);
    const { sessions } = await new SessionRevokerClient({
      url: run.url,
      token: await run.token({ tenant_id: 'acme' }),
    }).findSessions();
    // The sample has one copy of its tenant's cut-off, and the deploy makes the others from it.
    expect(sessions.map(({ status }) => status)).toEqual(Array(4).fill('revoked'));
  });
});
