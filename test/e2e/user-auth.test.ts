import { afterAll, expect, it } from 'vitest';
import { SessionRevokerClient } from '../../client/index.ts';
import { readTokens } from '../../client/tokens.ts';
import { usersAuthOf } from '../../functions/model/auth-settings.ts';
import { tokenSettingsOf } from '../../functions/model/token-settings.ts';
import { commandOf } from '../support/cli.ts';
import { startIssuer } from '../support/issuer.ts';
import { newIds, useService } from '../support/service.ts';
import { SIGNALS, signalSenders } from '../support/signals.ts';

const customers = await startIssuer();
afterAll(customers.close);
const userAuth = { issuer: customers.url, audience: 'api', defaultTenant: 'demo', claims: { session: 'login' } };
const service = useService(async () => ({
  config: { userAuth, signals: { backchannelLogout: SIGNALS.backchannelLogout } },
}));
const demo = service.tenant('demo');
const client = () => new SessionRevokerClient({ url: service.url, token: () => demo.token() });
const customer = (claims) =>
  customers.sign({ sub: 'cy', login: newIds(1)[0], iat: Math.floor(Date.now() / 1000), ...claims });

it("guards trust the users' issuer, and the /admin routes the administrators'", async () => {
  const token = await customer({ roles: ['admin'], tenant_id: 'demo' });
  expect([await demo.visit(token), await demo.visit(await demo.token({ sid: 'staff' }))]).toEqual([200, 401]);
  expect((await service.send('GET', '/admin/sessions', { token })).status).toBe(401);
});

it("a customer's leaked token stops working, though it has another ID where the administrators' have theirs", async () => {
  const [login, staff] = newIds(2);
  const [token, ofStaff] = [await customer({ login, sid: 'other' }), await demo.token({ sid: staff })];
  expect(await client().revoke([token, ofStaff])).toMatchObject({ succeeded: [login, staff], failed: [] });
  expect(await demo.visit(token)).toBe(401);
});

it("signals default to the users' issuer", async () => {
  const [login] = newIds(1);
  const { logout } = signalSenders(service, customers);
  expect((await logout.post(await logout.token({ sid: login, tenant_id: undefined }))).status).toBe(200);
  expect(await demo.visit(await customer({ login }))).toBe(401);
});

it("the command shows both settings, and doctor reads a customer's tokens with theirs", async () => {
  const { cli } = commandOf(service);
  expect((await cli(['token-settings'])).stdout).toMatch(/session in "sid".*Users' tokens of .*session in "login"/);
  const env = { SESSION_REVOKER_TOKEN_TO_SPEND: await customer() };
  const { stdout } = await cli(['doctor', '--guarded-url', `${service.url}/example/me`], { env });
  expect(stdout).toContain('PASS  The guarded URL refuses it on the next request');
});

it.each([
  [{ aud: 'shop', login: 'a', sid: 'b' }, ['a', 'b']],
  [{ aud: 'shop', login: 'a' }, ['a']],
  [{ aud: 'staff', sid: 'b' }, ['b']],
  [{ aud: 'shop', sid: 'b' }, ['b', 'token 1']],
  [{ iss: 'https://elsewhere.example', sid: 'b' }, ['token 1']],
])('at one issuer, a token with %j stands for %j', async (claims, ids) => {
  const auth = { issuer: customers.url, audience: 'staff', defaultTenant: 'demo' };
  const settings = tokenSettingsOf(auth, 'demo', usersAuthOf(auth, { audience: 'shop', claims: { session: 'login' } }));
  const token = await customers.sign(claims);
  const { standFor } = await readTokens([token], { settings: async () => settings, areStored: async () => new Map() });
  expect(standFor.get(token)).toEqual(ids);
});
