import { Duration } from 'aws-cdk-lib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { identityOf } from '../../functions/model/login.ts';
import { Lambda } from '../../infra/local/lambda/lambda.ts';
import { synthesizeLocalStack } from '../../infra/local/stack/synthesize.ts';
import { holdCall } from '../support/fault-proxy.ts';
import { scratchDir } from '../support/scratch.ts';
import { newIds, useService } from '../support/service.ts';

const service = useService(async () => {
  const assembly = scratchDir();
  synthesizeLocalStack(
    assembly,
    { deadline: Duration.seconds(20) },
    {
      me: { registerOnFirstSight: true },
      strict: {},
      confined: { tenantId: 'demo', registerOnFirstSight: true },
      open: { allowTokensWithoutSession: true },
      cached: { cacheTtl: Duration.minutes(5) },
    },
  );
  return { assembly };
});
const demo = service.tenant('demo');
const secondsAgo = (seconds) => Math.floor(Date.now() / 1000) - seconds;
const tokenOf = (sid, claims, tenant = demo) => tenant.token({ sub: 'alice', roles: [], sid, ...claims });

/** A new instance of a guard, with more variables. */
function guardWith(variables, name = 'me') {
  const lambda = new Lambda(service.template, { ...variables, AWS_ENDPOINT_URL_DYNAMODB: service.proxy.url }, () => {});
  onTestFinished(() => lambda.close());
  const { id } = service.template.all('AWS::Lambda::Function').find((fn) => fn.id.startsWith(`${name}guard`));
  return (event) => lambda.invoke(id, event);
}

describe('the guard', () => {
  it('passes user, tenant and session on, after one DynamoDB call', async () => {
    const [sid] = await demo.sessions(1);
    const since = service.proxy.calls.length;
    const { body } = await service.send('GET', '/example/strict', { token: await tokenOf(sid) });
    expect(body).toEqual({ user_id: 'alice', tenant_id: 'demo', session_id: sid });
    expect(demo.calls(since)).toHaveLength(1);
  });

  it("finds its cookie past a password, and past an HTTP API's empty authorizationToken", async () => {
    const guard = guardWith({ TOKEN_FROM: '{"cookie":"at"}' });
    const cookie = `at=${await tokenOf((await demo.sessions(1))[0])}`;
    const event = { version: '1.0', type: 'REQUEST', methodArn: 'arn/v1/GET/', authorizationToken: '' };
    for (const headers of [{ cookie }, { cookie, Authorization: 'Basic dXNlcjpwYXNz' }]) {
      expect(JSON.stringify(await guard({ ...event, headers }))).toContain('"user_id":"alice"');
    }
  });

  it('refuses on the next request, though warm, and leaves the sibling alone', async () => {
    const ids = await demo.sessions(2);
    const tokens = await Promise.all(ids.map((sid) => tokenOf(sid)));
    const visits = () => Promise.all(tokens.map((token) => demo.visit(token, 'strict')));
    expect(await visits()).toEqual([200, 200]);
    await demo.revoke([ids[0]]);
    expect(await visits()).toEqual([401, 200]);
  });

  it.each(['me', 'strict', 'open'])("as %s, refuses an expired row and another user's session", async (guard) => {
    const [expired, alices] = await demo.sessions(2);
    await demo.expire(expired);
    expect(await demo.visit(await tokenOf(expired), guard)).toBe(401);
    expect(await demo.visit(await tokenOf(alices, { sub: 'mallory' }), guard)).toBe(401);
  });

  it.each([
    ['strict', 'secret_unknown', 401],
    ['open', 'secret_unknown', 401],
    ['strict', undefined, 401],
    ['me', undefined, 401],
    ['open', undefined, 200],
  ])('as %s, answers the session claim %s with %i', async (guard, sid, status) => {
    expect(await demo.visit(await tokenOf(sid), guard)).toBe(status);
  });

  it('holds tokens without a session to the cut-offs, dated or not', async () => {
    const visit = async (claims) => demo.visit(await tokenOf(undefined, { sub: 'machine', ...claims }), 'open');
    const iat = secondsAgo(0);
    await demo.admin('DELETE', '/user/machine');
    expect([await visit({ iat }), await visit({ iat: undefined }), await visit()]).toEqual([401, 401, 200]);
  });

  it('refuses a tenant that does not exist', async () => {
    expect(await demo.visit(await tokenOf('secret_a', { tenant_id: 'nobody' }))).toBe(403);
  });

  it('admits a revoked session for as long as it is told to cache', async () => {
    const [sid] = await demo.sessions(1);
    const token = await tokenOf(sid);
    await demo.visit(token, 'cached');
    await demo.revoke([sid]);
    expect([await demo.visit(token, 'cached'), await demo.visit(token, 'strict')]).toEqual([200, 401]);
  });

  it("understands an HTTP API's event in format 1.0", async () => {
    const [sid] = await demo.sessions(1);
    const { id } = service.template.all('AWS::Lambda::Function').find((fn) => fn.id.startsWith('strictguard'));
    const stage = 'arn:aws:execute-api:us-east-1:000000000000:abc123/$default';
    const headers = { authorization: `Bearer ${await tokenOf(sid)}` };
    const event = {
      version: '1.0',
      type: 'REQUEST',
      methodArn: `${stage}/GET/`,
      headers,
      requestContext: { requestId: 'r' },
    };
    expect((await service.lambda.invoke(id, event)).payload).toMatchObject({
      policyDocument: { Statement: [{ Effect: 'Allow', Resource: `${stage}/*` }] },
      context: { user_id: 'alice', tenant_id: 'demo', session_id: sid },
    });
    await demo.revoke([sid]);
    expect(await service.lambda.invoke(id, event)).toEqual({ payload: { errorMessage: 'Unauthorized' } });
  });

  it("understands a REST API's TOKEN event", async () => {
    const [sid] = await demo.sessions(1);
    const event = { type: 'TOKEN', methodArn: 'arn:api/v1/GET/a', authorizationToken: `Bearer ${await tokenOf(sid)}` };
    expect((await service.invoke('guard', event)).payload.policyDocument.Statement).toMatchObject([
      { Effect: 'Allow', Resource: 'arn:api/v1/*' },
    ]);
    await demo.revoke([sid]);
    expect((await service.invoke('guard', event)).error.errorMessage).toBe('Unauthorized');
    // As serverless-offline sends it.
    expect((await service.invoke('guard', { ...event, version: '1.0' })).error.errorMessage).toBe('Unauthorized');
    expect((await service.invoke('guard', {})).error.errorMessage).toContain('Expected an authorizer event');
  });

  it.each([
    ['false', { policyDocument: { Statement: [{ Effect: 'Allow', Resource: 'arn:api/$default/*' }] } }],
    ['true', { isAuthorized: true }],
  ])("understands an HTTP API's event in format 2.0 (simple responses: %s)", async (SIMPLE_RESPONSES, allowed) => {
    const invoke = guardWith({ SIMPLE_RESPONSES });
    const [sid] = newIds(1);
    const event = {
      version: '2.0',
      routeArn: 'arn:api/$default/GET/a',
      headers: { authorization: `Bearer ${await tokenOf(sid)}`, 'user-agent': 'agent' },
      requestContext: { requestId: 'r', http: { sourceIp: '192.0.2.1' } },
    };
    expect((await invoke(event)).payload).toMatchObject({ ...allowed, context: { session_id: sid } });
    expect(await demo.check([sid])).toMatchObject([{ ip: '192.0.2.1', user_agent: 'agent' }]);
    await demo.revoke([sid]);
    expect((await invoke(event)).payload).toEqual({ errorMessage: 'Unauthorized' });
  });

  it('says no in a simple response too', async () => {
    const headers = { authorization: `Bearer ${await tokenOf('secret_a', { tenant_id: 'nobody' })}` };
    const event = { version: '2.0', routeArn: 'arn:api/$default/GET/a', headers };
    expect(await guardWith({ SIMPLE_RESPONSES: 'true' })(event)).toEqual({ payload: { isAuthorized: false } });
  });

  it('reads a cookie only without an Authorization header, and never behind a cache', async () => {
    const [ended, active] = await demo.seed(2);
    await demo.revoke([ended]);
    const variables = { TOKEN_FROM: '{"cookie":"at"}' };
    const invoke = guardWith(variables);
    const event = { version: '2.0', routeArn: 'arn:api/$default/GET/a', cookies: [`at=${await tokenOf(active)}`] };
    const withHeader = { ...event, headers: { authorization: `Bearer ${await tokenOf(ended)}` } };
    expect([await invoke(event), await invoke(withHeader), await guardWith(variables, 'cached')(event)]).toMatchObject([
      { payload: { context: { session_id: active } } },
      { payload: { errorMessage: 'Unauthorized' } },
      { error: expect.anything() },
    ]);
  });

  it('leaves the session out of the context when there is none', () => {
    expect(Object.keys(identityOf({ tenant: 't', user: 'u' }))).toEqual(['tenant_id', 'user_id']);
  });

  it('caches no refusal that a wrong X-Tenant-ID caused', async () => {
    const token = await tokenOf((await demo.sessions(1))[0]);
    const wrong = async (guard) =>
      (await service.send('GET', `/example/${guard}`, { token, headers: { 'X-Tenant-ID': 'other' } })).status;
    expect([await wrong('strict'), await wrong('cached'), await demo.visit(token, 'cached')]).toEqual([403, 401, 200]);
  });

  it('confined to one tenant, refuses the others', async () => {
    const other = await service.newTenant();
    const visit = async (tenant) => tenant.visit(await tokenOf(newIds(1)[0], {}, tenant), 'confined');
    expect([await visit(demo), await visit(other)]).toEqual([200, 403]);
  });
});

describe('registration on first sight', () => {
  it('passes parallel first requests, and dates the session from auth_time', async () => {
    const [sid] = newIds(1);
    const auth_time = secondsAgo(600);
    const token = await tokenOf(sid, { sub: 'newcomer', auth_time });
    expect(await Promise.all(Array.from({ length: 12 }, () => demo.visit(token)))).toEqual(Array(12).fill(200));
    expect((await demo.admin('GET', '?user_id=newcomer')).body.sessions).toMatchObject([
      {
        session_id: sid,
        created_at: new Date(auth_time * 1000).toISOString(),
        expires_at: new Date((auth_time + 30 * 86400) * 1000).toISOString(),
      },
    ]);
  });

  it('keeps refusing a revoked session in a refreshed token, even once its row is gone', async () => {
    const [sid] = newIds(1);
    await demo.visit(await tokenOf(sid, { iat: secondsAgo(600) }));
    await demo.revoke([sid]);
    expect(await demo.visit(await tokenOf(sid))).toBe(401);
    await service.db.delete(demo.keyOf(sid, 'session'));
    expect(await demo.visit(await tokenOf(sid))).toBe(401);
  });

  it('ends sessions that it had never seen with their user, and admits a login straight after', async () => {
    const [dated, undated, fresh] = newIds(3);
    const visit = async (sid, claims) => demo.visit(await tokenOf(sid, { sub: 'unseen', ...claims }));
    const before = secondsAgo(0);
    await demo.admin('DELETE', '/user/unseen');
    expect(await visit(fresh)).toBe(200);
    expect(await visit(dated, { auth_time: before })).toBe(401);
    expect([await visit(undated, { iat: before }), await visit(undated)]).toEqual([401, 401]);
  });

  it.each([[{ auth_time: secondsAgo(31 * 86400) }], [{ iat: undefined }]])(
    'refuses a token with %j',
    async (claims) => {
      expect(await demo.visit(await tokenOf(newIds(1)[0], claims))).toBe(401);
    },
  );

  it('does not let its own slow write bring a session back', async () => {
    const [sid] = newIds(1);
    const token = await tokenOf(sid);
    const hold = holdCall();
    demo.inject('guard', 'PutItem', hold.fault, 1);
    const slow = demo.visit(token);
    await hold.arrived;
    await demo.visit(token);
    await demo.revoke([sid]);
    hold.release();
    expect([await slow, await demo.visit(token)]).toEqual([401, 401]);
  });
});
