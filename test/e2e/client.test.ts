import { describe, expect, it } from 'vitest';
import { SessionRevokerClient } from '../../client/index.ts';
import { CREDENTIALS, REGION } from '../../infra/local/template.ts';
import { useService } from '../support/service.ts';

const service = useService();
const demo = service.tenant('demo');
const asService = (tenantId) =>
  new SessionRevokerClient({
    url: service.url,
    iam: { tenantId, region: REGION, credentials: async () => CREDENTIALS },
  });
const asAdmin = (token, options) => new SessionRevokerClient({ url: service.url, token, ...options });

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

  it("revokes the caller's own session last, and is not stopped by a huge string", async () => {
    const ids = await demo.seed(250, 'admin');
    const result = await asAdmin(await demo.token({ sid: ids[0] }), { concurrency: 1 }).revoke([
      'x'.repeat(200_000),
      ...ids,
    ]);
    expect([result.succeeded, result.failures[0].code]).toEqual([ids, 'invalid_id']);
  });
});
