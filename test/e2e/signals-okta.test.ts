import { afterAll, describe, expect, it } from 'vitest';
import { startIssuer } from '../support/issuer.ts';
import { useService } from '../support/service.ts';
import { CAEP, SIGNALS, secondsAgo, signalSenders } from '../support/signals.ts';

// Okta signs access tokens at an authorization server, and signals as the org, with other keys.
const [server, org] = [await startIssuer(), await startIssuer()];
afterAll(() => Promise.all([server.close(), org.close()]));
const sharedSignalsKeys = await startIssuer();
afterAll(sharedSignalsKeys.close);
org.state.sharedSignals = { issuer: org.url, jwks_uri: `${sharedSignalsKeys.url}/keys` };

function useOkta(user) {
  const auth = { provider: 'okta', defaultTenant: 'demo', sessionFromLoginTime: true, claims: { user } };
  const signals = Object.fromEntries(
    Object.entries(SIGNALS).map(([name, entry]) => [name, { ...entry, issuer: org.url }]),
  );
  const service = useService(async () => ({ issuer: server.url, audience: 'api', config: { auth, signals } }));
  const visit = async (uid) =>
    service.tenant().visit(await server.sign({ uid, email: 'a@example.com', auth_time: secondsAgo(60) }));
  return { visit, ...signalSenders(service, org) };
}
const sub_id = (sub) => ({ format: 'iss_sub', iss: org.url, sub });

describe("with Okta's recipe", () => {
  const { visit, logout, event, global } = useOkta('uid');

  it('takes Universal Logout from the org', async () => {
    expect((await global.post(await global.token(), { sub_id: sub_id('00u1') }, '')).status).toBe(204);
    expect([await visit('00u1'), await visit('00u9')]).toEqual([401, 200]);
  });

  it('finds the keys of events in the Shared Signals document', async () => {
    const events = { [`${CAEP}session-revoked`]: { subject: { user: sub_id('00u2') }, event_timestamp: Date.now() } };
    expect((await event.post(await event.token({ events }), '')).body.err).toBe('invalid_key');
    expect(
      (await event.post(await event.token({ events, iss: org.url }, undefined, sharedSignalsKeys.sign), '')).status,
    ).toBe(202);
    expect(await visit('00u2')).toBe(401);
  });

  it('ends the user for a session that tokens do not name, and fails if there is no user', async () => {
    expect((await logout.post(await logout.token({ sid: 'secret_s' }))).status).toBe(400);
    expect((await logout.post(await logout.token({ sid: 'secret_s', sub: '00u3' }))).status).toBe(200);
    expect(await visit('00u3')).toBe(401);
  });
});

describe('where tokens name users by another claim', () => {
  const { logout, global } = useOkta('email');

  it("does not take the provider's subject for one of those", async () => {
    expect((await global.post(await global.token(), { sub_id: sub_id('00u1') })).status).toBe(400);
    expect((await logout.post(await logout.token({ sub: '00u1' }))).status).toBe(400);
  });
});
