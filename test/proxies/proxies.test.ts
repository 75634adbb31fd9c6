import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { listen } from '../../infra/local/parts/listen.ts';
import { blocksIn } from '../support/docs.ts';
import { spawnServer } from '../support/engines.ts';
import { faults } from '../support/fault-proxy.ts';
import { sendRaw, startForwardAuth } from '../support/forward-auth.ts';
import { scratchDir } from '../support/scratch.ts';
import { eventually, newIds, useService } from '../support/service.ts';

// The manual's configurations as written, but for their ports, in the real programs.

const service = useService();
const demo = service.tenant('demo');

/** Each gives its arguments, from the manual's block, a port, and a function that saves a file. */
const PROXIES = {
  nginx: {
    block: blocksIn('proxies.md', 'nginx')[0],
    argsOf(block, port, save, dir) {
      const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
        (kind) => `${kind}_temp_path ${dir}/${kind};`,
      );
      const http = `access_log off; ${temporary.join(' ')} ${block.replace('8080', `127.0.0.1:${port}`)}`;
      // As root, it would look for a group that Debian does not have.
      const user = process.getuid?.() === 0 ? 'user root;' : '';
      const file = save(
        'nginx.conf',
        `${user} daemon off; master_process off; pid ${dir}/pid; events {} http { ${http} }`,
      );
      return ['-e', 'stderr', '-c', file];
    },
  },
  traefik: {
    block: blocksIn('proxies.md', 'yaml', 'Traefik')[0],
    argsOf: (block, port, save) => [
      `--entrypoints.web.address=127.0.0.1:${port}`,
      `--providers.file.filename=${save('routes.yaml', block)}`,
      '--global.checknewversion=false',
      '--global.sendanonymoususage=false',
    ],
  },
  caddy: {
    block: blocksIn('proxies.md', 'caddyfile')[0],
    argsOf(block, port, save) {
      const global = '{\n admin off\n auto_https off\n persist_config off\n default_bind 127.0.0.1\n}\n';
      return ['run', '--config', save('Caddyfile', global + block.replace('8080', port))];
    },
  },
};

describe.each(Object.keys(PROXIES))('behind %s', (name) => {
  const reached = [];
  let [guard, backend, proxy] = [];

  beforeAll(async () => {
    guard = await startForwardAuth(service, [], { SESSION_REVOKER_ALLOW_TOKENS_WITHOUT_SESSION: 'true' });
    backend = await listen(
      createServer(async (request, response) => {
        reached.push({ headers: request.headers, body: await text(request) });
        response.end('served');
      }),
    );
    const dir = scratchDir();
    function save(file, content) {
      writeFileSync(join(dir, file), content);
      return join(dir, file);
    }
    const block = PROXIES[name].block
      .replace('127.0.0.1:4180', new URL(guard.url).host)
      .replace('127.0.0.1:8000', new URL(backend.url).host);
    const env = { PATH: process.env.PATH, HOME: dir };
    proxy = await spawnServer(name, (port) => PROXIES[name].argsOf(block, port, save, dir), { env });
    // Traefik listens before it has read its routes.
    await eventually(async () => expect((await sendRaw(proxy.url)).status).toBe(401));
  });
  afterAll(() => Promise.all([proxy?.close(), backend.close(), guard.stop()]));

  /** Gives the client's answer, and what reached the service. */
  async function visit(claims, { headers, ...options } = {}) {
    const Authorization = claims && `Bearer ${await demo.token(claims)}`;
    reached.length = 0;
    const answer = await sendRaw(proxy.url, { ...options, headers: { ...(claims && { Authorization }), ...headers } });
    return { ...answer, reached: [...reached] };
  }
  const login = (sub = 'alice') => ({ sub, sid: newIds(1)[0] });

  it('the user 田中 arrives whole, and so do bodies, one after another', async () => {
    const claims = login('田中');
    for (const body of ['first', 'x'.repeat(100_000), undefined]) {
      const {
        status,
        reached: [request],
      } = await visit(claims, { method: body ? 'POST' : 'GET', body });
      const identity = ['user', 'tenant', 'session'].map((part) =>
        decodeURIComponent(request.headers[`x-auth-${part}`]),
      );
      expect([status, identity, request.body]).toEqual([200, ['田中', 'demo', claims.sid], body ?? '']);
    }
  });

  it('a refused request never reaches the service', async () => {
    const claims = login();
    expect((await visit(claims)).status).toBe(200);
    await demo.revoke([claims.sid]);
    const challenge = { 'www-authenticate': 'Bearer error="invalid_token"' };
    expect(await visit(claims)).toMatchObject({ status: 401, headers: challenge, reached: [] });
    expect(await visit(login(), { headers: { 'X-Tenant-ID': 'other' } })).toMatchObject({ status: 403, reached: [] });
    for (const path of ['/_guard', '/health', '/_guard/../x', '//', '/?a=b']) {
      for (const method of ['GET', 'OPTIONS', 'POST'])
        expect((await visit(undefined, { path, method })).reached).toEqual([]);
    }
    const undo = service.proxy.inject(() => faults.denied);
    expect(await visit(login()).finally(undo)).toMatchObject({ status: 500, reached: [] });
  });

  it.each([
    { 'X-Auth-User': 'root', 'X-Auth-Tenant': 'root', 'X-Auth-Session': 'root' },
    { 'x-auth-user': ['root', 'root'] },
    { X_Auth_User: 'root' },
    { 'X-Auth_Session': 'root' },
    { 'X.Auth.Tenant': 'root' },
    { X_Auth_User: 'root', Connection: 'X_Auth_User' },
  ])('a client cannot supply %j', async (headers) => {
    const { status, reached: requests } = await visit({ sub: 'alice' }, { headers });
    expect([200, 403]).toContain(status);
    expect(requests.map((each) => each.headers['x-auth-user'])).toEqual(status === 200 ? ['alice'] : []);
    expect(JSON.stringify(requests)).not.toContain('root');
  });

  it('a client cannot have an identity header dropped, by naming it in Connection', async () => {
    const { reached: requests } = await visit(login(), { headers: { Connection: 'X-Auth-User, X-Auth-Tenant' } });
    for (const { headers } of requests)
      expect(headers).toMatchObject({ 'x-auth-user': 'alice', 'x-auth-tenant': 'demo' });
  });

  it.each([
    { 'X-Forwarded-For': '6.6.6.6', 'X-Real-IP': '6.6.6.6', Forwarded: 'for=6.6.6.6' },
    { 'X-Forwarded-For': ['6.6.6.6', '7.7.7.7'], Connection: 'X-Forwarded-For' },
  ])('a client cannot choose its recorded address with %j', async (headers) => {
    const claims = login();
    await visit(claims, { headers: { ...headers, 'User-Agent': 'agent' } });
    expect(await demo.check([claims.sid])).toMatchObject([
      { ip: '127.0.0.1', places: [{ ip: '127.0.0.1', user_agent: 'agent' }] },
    ]);
  });

  it('nothing reaches the service while the guard is down', async () => {
    await guard.stop('SIGKILL');
    const { status, reached: requests } = await visit(login());
    expect([status >= 500, requests]).toEqual([true, []]);
  });
});
