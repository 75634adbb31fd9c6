import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { AUDIENCE, CLIENT_ID, startProvider } from '../support/oidc-provider.ts';
import { useService } from '../support/service.ts';

const provider = await startProvider();
afterAll(provider.close);
// The client ID is an audience too, as where a team sends ID tokens.
const service = useService(async () => ({
  issuer: provider.url,
  audience: [AUDIENCE, CLIENT_ID],
  config: { auth: { defaultTenant: 'demo' }, signals: { backchannelLogout: { audience: CLIENT_ID } } },
}));
beforeAll(() => provider.serve({ logoutUri: `${service.url}/signals/backchannel-logout` }));
const demo = service.tenant('demo');

const logIn = (user) => provider.browser().logIn(user);
const as = ({ token }, method, path, body) => service.send(method, `/admin/sessions${path}`, { token, body });
const asAdmin = async (...request) => as(await logIn('admin'), ...request);
const visit = ({ token }) => demo.visit(token);

describe.each([true, false])('against oidc-provider (auth_time: %s)', (withAuthTime) => {
  beforeEach(() => void Object.assign(provider, { withAuthTime }));

  it('ends one of two logins by its ID, through a refresh', async () => {
    const [laptop, phone] = [await logIn('alice'), await logIn('alice')];
    expect([await visit(laptop), await visit(await phone.refresh())]).toEqual([200, 200]);
    expect((await asAdmin('DELETE', '/bulk', { session_ids: [laptop.sid] })).body.succeeded).toEqual([laptop.sid]);
    expect([await visit(laptop), await visit(await laptop.refresh()), await visit(phone)]).toEqual([401, 401, 200]);
  });

  it('blocks a login that no guard has seen', async () => {
    const thief = await logIn('bob');
    await asAdmin('DELETE', '/bulk', { session_ids: [thief.sid], block_unknown: true });
    expect(await visit(await thief.refresh())).toBe(401);
  });

  it("ends a user's login through a refresh and a sign-in in the same browser, and admits a new one", async () => {
    const [user, browser] = [`carol-${withAuthTime}`, provider.browser()];
    const thief = await browser.logIn(user);
    await visit(thief);
    await asAdmin('DELETE', `/user/${user}`);
    const again = [await thief.refresh(), await browser.logIn(user), await browser.logIn(user, { prompt: 'login' })];
    expect(await Promise.all(again.map(visit))).toEqual([401, 401, 401]);
    await browser.logOut();
    expect(await visit(await browser.logIn(user))).toBe(200);
  });

  it('ends an administrator, through a refresh', async () => {
    const user = `admin-${withAuthTime}`;
    const rogue = await logIn(user);
    const list = (login) => as(login, 'GET', `?user_id=${user}`);
    await expect.poll(async () => (await list(rogue)).body.sessions).toMatchObject([{ session_id: rogue.sid }]);
    await asAdmin('DELETE', `/user/${user}`);
    expect((await list(await rogue.refresh())).status).toBe(401);
  });
});

describe('against oidc-provider', () => {
  it('needs auth_time to refuse a session that is first seen in a refreshed token', async () => {
    const thieves = [await logIn('dave'), await logIn('dave')];
    await asAdmin('DELETE', '/user/dave');
    const statuses = [];
    for (const withAuthTime of [true, false]) {
      provider.withAuthTime = withAuthTime;
      statuses.push(await visit(await thieves.pop().refresh()));
    }
    expect(statuses).toEqual([401, 200]);
  });

  it('takes an ID token for a listed audience as its session', async () => {
    const { idToken, sid } = await logIn('erin');
    expect(await demo.visit(idToken)).toBe(200);
    await asAdmin('DELETE', '/bulk', { session_ids: [sid] });
    expect(await demo.visit(idToken)).toBe(401);
  });

  it.each([true, false])('ends exactly the login that was logged out there (seen by a guard: %s)', async (seen) => {
    const browser = provider.browser();
    const [laptop, phone] = [await browser.logIn('frank'), await logIn('frank')];
    if (seen) await visit(laptop);
    await browser.logOut();
    expect([await visit(laptop), await visit(await laptop.refresh()), await visit(phone)]).toEqual([401, 401, 200]);
    expect(await demo.check([laptop.sid])).toMatchObject([{ revoked_by: `signal:backchannel-logout:${provider.url}` }]);
  });

  it('takes neither its logout token as a bearer token, nor its other tokens as a logout', async () => {
    const browser = provider.browser();
    const [, live] = [await browser.logIn('gina'), await logIn('gina')];
    await browser.logOut();
    const answer = await service.send('GET', '/example/me', { token: provider.logouts.at(-1) });
    expect((await service.logsOf(answer))[0].cause).toBe('not_an_access_token');
    for (const token of [live.token, live.idToken]) {
      expect(
        (await service.send('POST', '/signals/backchannel-logout', { body: `logout_token=${token}` })).status,
      ).toBe(400);
    }
    expect(await visit(live)).toBe(200);
  });
});
