import { createServer, request } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { SessionRevokerClient } from '../../client/index.ts';
import { listen } from '../../infra/local/parts/listen.ts';
import { CREDENTIALS, REGION } from '../../infra/local/parts/template.ts';
import { faults } from '../support/fault-proxy.ts';
import { newIds, useService } from '../support/service.ts';

const service = useService();
const demo = service.tenant('demo');
const asService = (tenantId) =>
  new SessionRevokerClient({
    url: service.url,
    iam: { tenantId, region: REGION, credentials: async () => CREDENTIALS },
  });
const asAdmin = (token, options) => new SessionRevokerClient({ url: service.url, token, ...options });

/** A proxy that drops the connection in place of the first reply, after `meanwhile`. */
async function losingFirstReply(meanwhile = async () => {}) {
  let requests = 0;
  const proxy = await listen(
    createServer((incoming, outgoing) => {
      const { method, headers } = incoming;
      const answered = async (reply) => {
        if (requests++ > 0) return reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
        await meanwhile();
        outgoing.destroy();
      };
      incoming.pipe(request(service.url + incoming.url, { method, headers }, answered));
    }),
  );
  onTestFinished(proxy.close);
  return proxy.url;
}

describe('the client, against the service', () => {
  it('covers every route', async () => {
    const [iam, admin] = [asService('acme'), asAdmin(() => service.token({ tenant_id: 'acme' }))];
    expect(await iam.createTenant()).toEqual({ tenant_id: 'acme' });
    const users = ['a', 'a', "José+x@y|(z)'s *", 'c/d e', 'e'];
    const ids = [];
    for (const user_id of users) ids.push((await iam.register({ user_id })).session_id);
    const revokedSoFar = async () => (await iam.check(ids)).filter(({ status }) => status === 'revoked').length;

    expect(await Array.fromAsync(admin.sessionsOf('a', { limit: 1 }))).toHaveLength(2);
    expect((await admin.listSessions(users[2])).sessions).toMatchObject([{ session_id: ids[2] }]);
    const steps = [
      () => admin.revoke([ids[0]]),
      () => iam.revoke([ids[1]]),
      () => iam.revokeUser(users[2]),
      () => admin.revokeUser(users[3], { reason: 'why' }),
      () => admin.revokeTenant('acme'),
    ];
    for (const [n, step] of steps.entries()) expect(await step().then(revokedSoFar)).toBe(n + 1);
  });

  it('turns problems into typed errors', async () => {
    const problem = { name: 'ProblemError', status: 404, kind: 'tenant_not_found', problem: { code: 30103001 } };
    await expect(asService('nobody').check(['a'])).rejects.toMatchObject(problem);
  });

  it('accounts for the whole list when the token expires halfway', async () => {
    const ids = await demo.seed(450);
    let [token, expired] = [await demo.token(), await demo.token({ exp: 1 })];
    const onProgress = (done) => {
      if (done >= 200) token = expired;
    };
    const error = await asAdmin(() => token, { concurrency: 1 })
      .revoke(ids, { onProgress })
      .catch((thrown) => thrown);
    expect(error).toMatchObject({
      cause: { status: 401 },
      result: { succeeded: ids.slice(0, 200), failed: ids.slice(200) },
    });
    expect(await demo.statuses(ids)).toEqual([...Array(200).fill('revoked'), ...Array(250).fill('active')]);
  });

  it.each(['.', '..'])('revokes the user "%s" with either credential', async (user) => {
    for (const client of [asService('demo'), asAdmin(await demo.token())]) {
      const ids = await demo.sessions(1, user);
      expect((await client.revokeUser(user)).user_id).toBe(user);
      expect(await demo.statuses(ids)).toEqual(['revoked']);
    }
  });

  it('ends no login made between a lost reply and its retry', async () => {
    const between = [];
    const url = await losingFirstReply(async () => between.push(...(await demo.sessions(1, 'lee'))));
    const before = await demo.sessions(1, 'lee');
    await asAdmin(await demo.token(), { url }).revokeUser('lee');
    expect(await demo.statuses([...before, ...between])).toEqual(['revoked', 'active']);
  });

  it('says that revoking the tenant may have worked when its retry is refused', async () => {
    const tenant = await service.newTenant();
    const revoke = async (url, token) =>
      asAdmin(token, { url })
        .revokeTenant(tenant.id)
        .catch((error) => error);
    const token = await tenant.token();
    expect(await revoke(await losingFirstReply(), token)).toMatchObject({
      status: 401,
      mayHaveTakenEffect: true,
      message: expect.stringContaining('may have taken effect'),
    });
    expect(await revoke(service.url, token)).toMatchObject({ status: 401, mayHaveTakenEffect: false });
  });

  it('can retry the rest of a short list that holds its own session', async () => {
    const [[own], others] = [await demo.seed(1, 'ann'), await demo.seed(30)];
    const lastChunk = (call, forward) => (call.raw.includes(others[29]) ? faults.denied() : forward(call.input));
    demo.inject('bulk-revoke', 'BatchWriteItem', lastChunk, 2);
    const result = await asAdmin(await demo.token({ sub: 'ann', sid: own })).revoke([own, 'unseen', ...others], {
      blockUnknown: true,
    });
    expect(result).toMatchObject({ failed: [], blocked: ['unseen'] });
  });

  it("revokes the caller's own session last, and is not stopped by a huge string", async () => {
    const ids = await demo.seed(250, 'admin');
    const result = await asAdmin(await demo.token({ sid: ids[0] }), { concurrency: 1 }).revoke([
      'x'.repeat(200_000),
      ...ids,
    ]);
    expect([result.succeeded, result.failures[0].code]).toEqual([ids, 'invalid_id']);
  });
});

it('revokes a session that a scan found by its token, although it was never stored', async () => {
  const tenant = await service.newTenant();
  const client = new SessionRevokerClient({ url: service.url, token: await tenant.token() });
  const [sid, other] = newIds(2);
  const leaked = await tenant.token({ sub: 'alice', sid });
  expect((await client.scan(`GET / ${leaked}`)).sessions).toMatchObject([{ session_id: sid, from_token: true }]);
  expect(await client.revoke([sid, other], { fromTokens: [sid] })).toMatchObject({ succeeded: [sid], failed: [other] });
  expect(await tenant.visit(leaked)).toBe(401);
});
