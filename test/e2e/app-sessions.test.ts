import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { SessionRevokerClient } from '../../client/index.ts';
import { listen } from '../../infra/local/parts/listen.ts';
import { CREDENTIALS, REGION } from '../../infra/local/parts/template.ts';
import { browser, COOKIE_APPS } from '../support/cookie-apps.ts';
import { faults, holdCall } from '../support/fault-proxy.ts';
import { guardOf } from '../support/guard.ts';
import { newIds, useService } from '../support/service.ts';

const service = useService();
const sessionGuard = (options) => guardOf(service, { auth: undefined, registerOnFirstSight: true, ...options });
const codeOf = (admitting) =>
  admitting.then(
    () => 'admitted',
    (error) => error.code,
  );

async function serve(listener) {
  const { url, close } = await listen(createServer(listener));
  onTestFinished(close);
  return url;
}

describe.each(Object.keys(COOKIE_APPS))("the manual's recipe for %s", (name) => {
  async function start({ revokerUrl = service.url, deadlineMs = 20_000 } = {}) {
    const [tenant, shared] = [await service.newTenant(), {}];
    const guard = sessionGuard({ tenantId: tenant.id, recordActivity: true, deadlineMs });
    const iam = { tenantId: tenant.id, region: REGION, credentials: CREDENTIALS };
    const client = new SessionRevokerClient({ url: revokerUrl, iam });
    const [url, before] = [
      await serve(COOKIE_APPS[name](shared, { guard, client })),
      await serve(COOKIE_APPS[name](shared)),
    ];
    async function signIn(username, at = url) {
      const user = browser();
      await user.send(`${at}/login`, { username, password: 'any' });
      return user;
    }
    const visit = async (user) => (await user.send(`${url}/me`)).status;
    const listed = async (status = 'active') =>
      (await tenant.internal('GET', `/sessions?status=${status}`)).body.sessions;
    return { tenant, url, before, signIn, visit, listed };
  }

  it('stores a login, with nothing that is in its cookie', async () => {
    const { signIn, visit, listed } = await start();
    const alice = await signIn('alice');
    expect(await visit(alice)).toBe(200);
    const sessions = await listed();
    expect(sessions).toMatchObject([{ user_id: 'alice', ip: '127.0.0.1', user_agent: 'node', places: { length: 1 } }]);
    expect(decodeURIComponent([...alice.jar.values()].join())).not.toContain(sessions[0].session_id);
  });

  it('keeps one active session through a new ID and a rolling expiry, and none after a logout', async () => {
    const { url, signIn, visit, listed } = await start();
    const alice = await signIn('alice');
    await visit(alice);
    await alice.send(`${url}/regenerate`, {});
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() });
    onTestFinished(() => vi.useRealTimers());
    // Past the cookie's first expiry, and past the day that a registration gives by default.
    for (let n = 0; n < 30; n++, vi.setSystemTime(Date.now() + 3_000_000)) expect(await visit(alice)).toBe(200);
    vi.useRealTimers();
    expect(await listed()).toHaveLength(1);
    const thief = alice.copy();
    await alice.send(`${url}/logout`, {});
    expect([await visit(alice), await visit(thief), await listed()]).toEqual([401, 401, []]);
  });

  it.each([
    ['its ID', (tenant, [{ session_id }]) => tenant.revoke([session_id])],
    ['its user', (tenant) => tenant.admin('DELETE', '/user/alice')],
    ['its tenant', (tenant) => tenant.admin('POST', '/revoke-all', { confirm: tenant.id })],
  ])('refuses a session that was revoked by %s, and admits the next login', async (_, revoke) => {
    const { tenant, url, signIn, visit, listed } = await start();
    const alice = await signIn('alice');
    await visit(alice);
    const [thief, regenerating] = [alice.copy(), alice.copy()];
    await revoke(tenant, await listed());
    await regenerating.send(`${url}/regenerate`, {});
    expect([await visit(regenerating), await visit(alice), await visit(thief)]).toEqual([401, 401, 401]);
    await alice.send(`${url}/login`, { username: 'alice', password: 'any' });
    expect([await visit(alice), await visit(thief)]).toEqual([200, 401]);
  });

  it('admits a session from before the roll-out, unless its user has been revoked', async () => {
    const { tenant, before, signIn, visit, listed } = await start();
    const [alice, bob] = [await signIn('alice', before), await signIn('bob', before)];
    const copy = alice.copy();
    await tenant.admin('DELETE', '/user/bob');
    expect([await visit(alice), await visit(alice), await visit(bob)]).toEqual([200, 200, 401]);
    const sessions = await listed();
    expect(sessions).toMatchObject([{ user_id: 'alice' }]);
    await tenant.revoke([sessions[0].session_id]);
    expect([await visit(copy), await visit(alice)]).toEqual([401, 401]);
  });

  it('admits nobody and signs nobody out during an outage, and holds no login or logout for long', async () => {
    const revokerUrl = await serve(() => {});
    const errors = vi.spyOn(console, 'error').mockReturnValue();
    onTestFinished(() => errors.mockRestore());
    const { url, before, signIn, visit } = await start({ revokerUrl, deadlineMs: 1500 });
    const alice = await signIn('alice', before);
    const undo = service.proxy.inject(() => faults.hang);
    expect(await visit(alice)).toBe(500);
    undo();
    expect(await visit(alice)).toBe(200);
    await alice.send(`${url}/logout`, {});
    expect(await visit(alice)).toBe(401);
  });
});

describe('admitSession', () => {
  const session = (more) => ({ user_id: 'alice', session_id: newIds(1)[0], tenant_id: 'demo', ...more });

  it("takes the tenant from the session, the guard's tenantId, or defaultTenant", async () => {
    const { id } = await service.newTenant();
    const tenantOf = async (options, tenant_id) =>
      (await sessionGuard(options).admitSession(session({ tenant_id }))).tenant_id;
    const auth = { defaultTenant: 'demo' };
    expect([await tenantOf({ auth }, id), await tenantOf({ auth, tenantId: id }), await tenantOf({ auth })]).toEqual([
      id,
      id,
      'demo',
    ]);
    expect(await codeOf(tenantOf({ tenantId: id }, 'demo'))).toBe('other_tenant');
    expect(await codeOf(tenantOf({}))).toBe('no_valid_tenant_claim');
  });

  it.each([
    [{ login_at: new Date() }, 'admitted'],
    [{ login_at: new Date().toJSON(), user_id: 7 }, 'admitted'],
    [{ login_at: null }, 'admitted'],
    [{ login_at: new Date(Number.NaN) }, 'invalid_login_time'],
    [{ login_at: Date.now() + 3_600_000 }, 'login_ahead_of_clock'],
    [{ login_at: 0 }, 'session_expired'],
    [{ user_id: '' }, 'no_valid_user_claim'],
    [{ session_id: 'a b' }, 'invalid_session_claim'],
    [{ session_id: undefined }, 'no_session_claim'],
  ])('answers %o with %s', async (more, code) => {
    expect(await codeOf(sessionGuard({ allowTokensWithoutSession: true }).admitSession(session(more)))).toBe(code);
  });

  it('names a misspelt field, needs a registration without first sight, and takes no token without auth', async () => {
    await expect(sessionGuard().admitSession(session({ loginAt: 1 }))).rejects.toThrow(
      'takes login_at, and not "loginAt"',
    );
    const log = vi.fn();
    const guard = sessionGuard({ registerOnFirstSight: false, log });
    const [session_id] = await service.tenant('demo').sessions(1);
    expect(await codeOf(guard.admitSession(session()))).toBe('session_unknown');
    expect(await codeOf(guard.admitSession(session({ session_id })))).toBe('admitted');
    await expect(guard.admitToken(await service.token({ sid: session_id }))).rejects.toMatchObject({ status: 500 });
    expect(log).toHaveBeenCalledWith(expect.objectContaining({ message: 'token_without_auth' }));
  });

  it('lets no undated session escape a cut-off that was on its way when it was first seen', async () => {
    const [tenant, hold] = [await service.newTenant(), holdCall()];
    tenant.inject('revoke-user', 'PutItem', hold.fault, 1);
    const revoking = tenant.admin('DELETE', '/user/alice');
    await hold.arrived;
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2000 });
    onTestFinished(() => vi.useRealTimers());
    const [guard, undated] = [sessionGuard(), session({ tenant_id: tenant.id })];
    expect(await codeOf(guard.admitSession(undated))).toBe('admitted');
    hold.release();
    await revoking;
    expect([await codeOf(guard.admitSession(undated)), await tenant.statuses([undated.session_id])]).toEqual([
      'session_revoked',
      ['revoked'],
    ]);
  });
});
