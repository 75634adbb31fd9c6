import { Agent } from 'node:http';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { commandOf } from '../support/cli.ts';
import { faults, holdCall } from '../support/fault-proxy.ts';
import { sendRaw, startForwardAuth } from '../support/forward-auth.ts';
import { eventually, newIds, useService } from '../support/service.ts';

const service = useService();
const demo = service.tenant('demo');
const bearer = async (claims) => ({ Authorization: `Bearer ${await demo.token({ sid: newIds(1)[0], ...claims })}` });

describe('forward-auth', () => {
  let server;
  beforeAll(async () => {
    server = await startForwardAuth(service, ['--health-port', '0'], {
      SESSION_REVOKER_ALLOW_TOKENS_WITHOUT_SESSION: 'true',
    });
  });
  afterAll(async () => expect((await server.stop()).stdout).not.toMatch(/secret_|eyJ/));

  it('admits by any method and path, with headers that are encoded and never empty', async () => {
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    for (const [method, sid, session] of [
      ['GET', 'secret_a%,b', 'secret_a%25%2Cb'],
      ['DELETE', undefined, '-'],
      ['OPTIONS', '-', '%2D'],
    ]) {
      const answer = await sendRaw(`${server.url}/a/b?c`, { method, headers: await bearer({ sub: ' 田中', sid }) });
      const headers = { 'x-auth-user': '%20%E7%94%B0%E4%B8%AD', 'x-auth-tenant': 'demo', 'x-auth-session': session };
      expect(answer).toMatchObject({ status: 200, headers });
    }
  });

  it('answers a health check on its own port alone', async () => {
    const { url } = await eventually(
      () => server.logs().find(({ message }) => message === 'health check') ?? expect.fail(),
    );
    expect((await sendRaw(url)).status).toBe(200);
    for (const path of ['/', '/health', '/healthz', '*']) {
      expect((await sendRaw(server.url, { method: 'OPTIONS', path })).status).toBe(401);
    }
  });

  it("refuses with the guard's own answer, and logs who it was and the last forwarded address", async () => {
    const [sid] = await demo.sessions(1);
    await demo.revoke([sid]);
    const headers = { ...(await bearer({ sub: 'alice', sid })), 'X-Forwarded-For': '6.6.6.6, 192.0.2.9' };
    const refusal = await sendRaw(server.url, { headers });
    expect(refusal).toMatchObject({ status: 401, headers: { 'content-type': 'application/problem+json' } });
    const line = {
      request_id: JSON.parse(refusal.text).request_id,
      cause: 'session_revoked',
      user_id: 'alice',
      ip: '192.0.2.9',
    };
    await eventually(() => expect(server.logs()).toContainEqual(expect.objectContaining(line)));

    const undo = service.proxy.inject(() => faults.denied);
    expect((await sendRaw(server.url, { headers: await bearer() }).finally(undo)).status).toBe(500);
  });

  it.each(['X_Auth_User', 'x-auth_tenant', 'X.Auth.Session'])('refuses the look-alike %s', async (name) => {
    expect((await sendRaw(server.url, { headers: { ...(await bearer()), [name]: 'root' } })).status).toBe(403);
  });

  it('takes no request for the body that an earlier one announced and left out', async () => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const first = await sendRaw(server.url, { agent, headers: { ...(await bearer()), 'Content-Length': 5 } });
    expect([first.status, (await sendRaw(server.url, { agent })).status]).toEqual([200, 401]);
    agent.destroy();
  });
});

it('forward-auth finishes its requests on SIGTERM, and does not wait for an idle connection', async () => {
  const [server, hold, agent] = [await startForwardAuth(service), holdCall(), new Agent({ keepAlive: true })];
  await Promise.all([sendRaw(server.url, { agent }), sendRaw(server.url, { agent })]);
  const undo = service.proxy.inject(() => hold.fault);
  const answering = sendRaw(server.url, { agent, headers: await bearer() });
  await hold.arrived;
  const stopping = server.stop();
  await eventually(() => expect(sendRaw(server.url)).rejects.toThrow('ECONNREFUSED'));
  undo();
  hold.release();
  expect([await answering, await stopping]).toMatchObject([
    { status: 200, headers: { connection: 'close' } },
    { status: 0 },
  ]);
});

it.each([
  [[], { SESSION_REVOKER_TABLE_NAME: undefined }, 'tableName'],
  [[], { SESSION_REVOKER_AUTH: undefined }, 'needs SESSION_REVOKER_AUTH'],
  [['--port', '70000'], {}, '--port must be'],
  [['--host', ''], {}, '--host must not be empty'],
  [['--port', '0', '--health-port', 'TAKEN'], {}, 'EADDRINUSE'],
])('forward-auth %j does not start with %j', async (args, env, cause) => {
  const given = args.map((arg) => arg.replace('TAKEN', new URL(service.url).port));
  const result = await commandOf(service).cli(['forward-auth', ...given], {
    env: { ...service.guardEnvironment, ...env },
  });
  expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(cause) });
});
