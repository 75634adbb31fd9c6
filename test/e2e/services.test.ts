import { describe, expect, it } from 'vitest';
import { METRIC_UNITS } from '../../functions/lambda/metric-names.ts';
import { faults } from '../support/fault-proxy.ts';
import { defaultAssembly } from '../support/scratch.ts';
import { useService } from '../support/service.ts';

const service = useService(async () => ({ assembly: defaultAssembly() }));
const demo = service.tenant('demo');
const invoke = (event) => service.invoke('direct-revoke', event);

describe('the IAM routes', () => {
  it('revoke by ID and by user, with the principal as the actor', async () => {
    const [[byId], [byUser]] = [await demo.sessions(1), await demo.sessions(1, 'a+b|c')];
    const { body } = await demo.internal('POST', '/sessions/bulk-revoke', { session_ids: [byId, 'nope'] });
    expect(body).toMatchObject({ total: 2, succeeded: [byId], failed: ['nope'] });
    expect((await demo.internal('DELETE', '/sessions/user/a%2Bb%7Cc')).body.user_id).toBe('a+b|c');
    const revoked = { status: 'revoked', revoked_by: 'arn:aws:iam::000000000000:user/local' };
    expect(await demo.check([byId, byUser])).toMatchObject([revoked, revoked]);
  });

  it('take no bearer token, no unknown tenant and no other X-Tenant-ID', async () => {
    const send = async (tenant, options) => {
      const path = `/internal/tenants/${tenant}/sessions/bulk-revoke`;
      return (await service.send('POST', path, { body: { session_ids: ['a'] }, ...options })).status;
    };
    expect(await send('demo', { token: await demo.token() })).toBe(403);
    expect(await send('nobody', { signed: true })).toBe(404);
    expect(await send('demo', { signed: true, headers: { 'X-Tenant-ID': 'other' } })).toBe(403);
  });
});

describe('the revoke function', () => {
  it('takes a bare request, and returns failures that are final', async () => {
    const ids = await demo.sessions(2);
    const { payload } = await invoke({ tenant_id: 'demo', session_ids: [...ids, 'nope'], reason: 'leak' });
    expect(payload).toMatchObject({ total: 3, succeeded: ids, failures: [{ code: 'not_found' }] });
    expect((await demo.check(ids))[0]).toMatchObject({ revoked_by: 'invoke', reason: 'leak' });
  });

  it("takes an event's detail", async () => {
    const ids = await demo.sessions(1, 'bob');
    const event = { source: 'com.example.hr', 'detail-type': 'Left', detail: { tenant_id: 'demo', user_id: 'bob' } };
    expect((await invoke(event)).payload).toEqual({ user_id: 'bob', revoked_before: expect.any(String), known: true });
    expect(await demo.check(ids)).toMatchObject([{ status: 'revoked', revoked_by: 'event:com.example.hr' }]);
  });

  it('spares the session that it is told to', async () => {
    const ids = await demo.seed(2, 'cy');
    await invoke({ tenant_id: 'demo', user_id: 'cy', except_session_id: ids[0] });
    expect(await demo.statuses(ids)).toEqual(['active', 'revoked']);
  });

  it.each([
    ['one ID is unprocessed', (ids) => faults.unprocessed(({ session_id }) => session_id.S === ids[1])],
    ['the store fails', () => faults.denied],
  ])('fails as retryable while %s, and a retry finishes', async (_, fault) => {
    const request = { tenant_id: 'demo', session_ids: await demo.sessions(2) };
    const undo = demo.inject('direct-revoke', 'BatchWriteItem', fault(request.session_ids));
    expect((await invoke(request)).error.errorType).toBe('RevocationIncomplete');
    undo();
    expect((await invoke(request)).payload.succeeded).toEqual(request.session_ids);
  });

  it.each([
    [null, 'JSON object'],
    [{ session_ids: ['secret_a'] }, 'tenant_id is required'],
    [{ tenant_id: 'demo' }, 'user_id is required'],
    [{ tenant_id: 'demo', user_id: 'a', session_ids: ['secret_a'] }, 'not both'],
    [{ tenant_id: 'demo', session_ids: Array(101).fill('secret_a') }, 'at most 100'],
    [{ detail: { tenant_id: 'demo', user_id: 'a', dry_run: true } }, 'dry_run'],
    [{ tenant_id: 'demo', user_id: 'a', secret_1234: true }, 'A key is not a known field'],
    [{ tenant_id: 'demo', user_id: 'a', requestContext: {} }, 'requestContext'],
    [{ tenant_id: 'demo', user_id: 'a', block_unknown: true }, 'goes with session_ids'],
    [{ tenant_id: 'demo', session_ids: ['secret_a'], except_session_id: 'secret_a' }, 'goes with user_id'],
    [{ tenant_id: 'demo', detail: { tenant_id: 'demo', user_id: 'a' } }, 'detail'],
    [{ tenant_id: 'nobody', user_id: 'a' }, 'does not exist'],
  ])('fails as bad input, case %#', async (event, cause) => {
    const { error } = await invoke(event);
    expect(error).toEqual({ errorType: 'InvalidRevocationRequest', errorMessage: expect.stringContaining(cause) });
  });
});

describe('metrics', () => {
  it('are all written, under the dimensions that the alarms watch and no other', async () => {
    await demo.revoke([...(await demo.sessions(7)), 'a', 'b', 'c']);
    await demo.visit('malformed');
    await service.db.put({ TableName: service.tableName, Item: demo.keyOf('damaged', 'session').Key });
    await demo.check(['damaged']);
    demo.inject('authorizer', 'BatchGetItem', faults.denied, 1);
    await demo.revoke(['a']);

    const lines = () => service.logs.filter((line) => line.includes('"_aws"')).map((line) => JSON.parse(line));
    const specs = () => lines().flatMap((line) => line._aws.CloudWatchMetrics);
    const names = () => new Set(specs().flatMap(({ Metrics }) => Metrics.map(({ Name }) => Name)));
    // The others are tested with the keys, the signals and activity.
    await expect
      .poll(names)
      .toEqual(new Set(Object.keys(METRIC_UNITS).filter((name) => !/^(StaleKeys|Signal|Activity)/.test(name))));

    const alarm = service.template
      .all('AWS::CloudWatch::Alarm')
      .find(({ props }) => props.MetricName === 'Unprocessed');
    const dimensions = Object.fromEntries(alarm.props.Dimensions.map(({ Name, Value }) => [Name, Value]));
    expect(lines()).toContainEqual(expect.objectContaining({ ...dimensions, Revoked: 7, NotFound: 3, Unprocessed: 0 }));
    for (const { Namespace, Dimensions } of specs()) {
      expect([Namespace, Dimensions.flat().sort()]).toEqual([alarm.props.Namespace, ['deployment', 'service']]);
    }
  });
});
