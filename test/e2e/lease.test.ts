import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { SessionRevokerClient } from '../../client/index.ts';
import { faults, holdCall } from '../support/fault-proxy.ts';
import { guardOf, statusFrom } from '../support/guard.ts';
import { startIssuer } from '../support/issuer.ts';
import { useService } from '../support/service.ts';
import { SIGNALS, signalSenders } from '../support/signals.ts';

// Longer than a cut-off's own wait, which would otherwise hide a missing one.
const leaseMs = 2500;
const issuer = await startIssuer();
afterAll(issuer.close);
const signals = { backchannelLogout: { ...SIGNALS.backchannelLogout, issuer: issuer.url } };
const service = useService(async () => ({ config: { leaseMs, signals } }));
const { logout } = signalSenders(service, issuer);

/** A session with a lease on it in both guards. `statuses` renews each lease that has run out. */
async function leased() {
  const tenant = await service.newTenant();
  const [sid] = await tenant.sessions(1);
  const token = await tenant.token({ sub: 'alice', sid });
  const guard = guardOf(service, { leaseMs });
  const statuses = () => Promise.all([tenant.visit(token), statusFrom(guard, token)]);
  return { tenant, sid, token, statuses };
}

describe.concurrent('with a lease, both guards refuse straight after', () => {
  const signal = async (tenant, claims) => logout.post(await logout.token(claims), `?tenant_id=${tenant.id}`);
  const client = (tenant) => new SessionRevokerClient({ url: service.url, token: () => tenant.token() });
  it.each([
    ['a bulk revocation', (tenant, sid) => tenant.revoke([sid])],
    ["a service's", (tenant, sid) => tenant.internal('POST', '/sessions/bulk-revoke', { session_ids: [sid] })],
    [
      'a repeat that finds the flag there',
      (tenant, sid) =>
        tenant.edit(tenant.keyOf(sid, 'revoked').Key, { revoked_at: 1 }).then(() => tenant.revoke([sid])),
    ],
    ["the client's", (tenant, sid) => client(tenant).revoke([sid])],
    ["a user's cut-off", (tenant) => tenant.admin('DELETE', '/user/alice')],
    ["a tenant's cut-off", (tenant) => tenant.admin('POST', '/revoke-all', { confirm: tenant.id })],
    [
      'the revoke function, by ID',
      (tenant, sid) => service.invoke('direct-revoke', { tenant_id: tenant.id, session_ids: [sid] }),
    ],
    [
      'the revoke function, by user',
      (tenant) => service.invoke('direct-revoke', { tenant_id: tenant.id, user_id: 'alice' }),
    ],
    ['a signal about the session', (tenant, sid) => signal(tenant, { sid })],
    ['a signal about the user', (tenant) => signal(tenant, { sub: 'alice' })],
  ])('%s', async (_, revoke) => {
    const { tenant, sid, statuses } = await leased();
    expect(await statuses()).toEqual([200, 200]);
    await revoke(tenant, sid);
    expect(await statuses()).toEqual([401, 401]);
  });
});

describe('a lease', () => {
  it('makes one read of 20 requests that arrive together, in either guard', async () => {
    const { tenant, token, statuses } = await leased();
    // Warms both guards on another login.
    await tenant.visit(await tenant.token({ sid: 'other' }));
    const since = service.proxy.calls.length;
    expect((await Promise.all(Array.from({ length: 20 }, statuses))).flat()).toEqual(Array(40).fill(200));
    // The Lambda guard also records.
    expect(
      tenant
        .calls(since)
        .map(({ operation }) => operation)
        .sort(),
    ).toEqual(['BatchGetItem', 'BatchGetItem', 'UpdateItem']);
    expect(await statusFrom(guardOf(service, { leaseMs }), token, { tenantHeader: 'other' })).toBe(403);
  });

  it('is not stretched by a reply that was read before the revocation and arrives after it', async () => {
    const { tenant, sid, token } = await leased();
    const guard = guardOf(service, { leaseMs });
    const hold = holdCall();
    const lateReply = (call, forward) => forward(call.input).then((reply) => hold.fault(call, () => reply));
    const undo = service.proxy.inject((call) => !call.role && call.raw.includes(tenant.id) && lateReply);
    const slow = statusFrom(guard, token);
    await hold.arrived;
    undo();
    await tenant.revoke([sid]);
    const during = statusFrom(guard, token);
    hold.release();
    expect([await slow, await during, await statusFrom(guard, token)]).toEqual([200, 401, 401]);
  });

  it('does not outlast its session', async () => {
    const { tenant, sid, token } = await leased();
    const guard = guardOf(service, { leaseMs });
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() });
    onTestFinished(() => vi.useRealTimers());
    await tenant.edit(tenant.keyOf(sid, 'session').Key, { expires_at: Date.now() + 1 });
    const before = await statusFrom(guard, token);
    vi.advanceTimersByTime(1);
    expect([before, await statusFrom(guard, token)]).toEqual([200, 401]);
  });

  it('is not waited for by a caller that prefers to wait itself, who is told of no success', async () => {
    const { tenant, sid } = await leased();
    const request = {
      token: await tenant.token(),
      body: { session_ids: [sid, 'a'] },
      headers: { Prefer: 'respond-async' },
    };
    const { status, body } = await service.send('DELETE', '/admin/sessions/bulk', request);
    expect([status, body]).toEqual([
      202,
      { total: 2, stored: [sid], failed: ['a'], failures: expect.any(Array), effective_in_ms: 2510 },
    ]);
  });

  it('is waited for by the client from its last batch, and not its first', async () => {
    const { tenant, sid, statuses } = await leased();
    const ids = [...(await tenant.seed(100)), sid];
    // The last batch is written a second after the first, and just after a new lease has begun.
    const lateLease = faults.held(() => sleep(1000).then(statuses));
    tenant.inject('bulk-revoke', 'BatchWriteItem', (call, forward) =>
      call.raw.includes(sid) ? lateLease(call, forward) : forward(call.input),
    );
    await new SessionRevokerClient({ url: service.url, token: await tenant.token(), concurrency: 1 }).revoke(ids);
    expect(await statuses()).toEqual([401, 401]);
  });

  it('is waited for by the client even when its list is cut short', async () => {
    const { tenant, sid, statuses } = await leased();
    const ids = [sid, ...(await tenant.seed(150))];
    const abort = new AbortController();
    const client = new SessionRevokerClient({ url: service.url, token: await tenant.token(), concurrency: 1 });
    await statuses();
    const { result } = await client
      .revoke(ids, { signal: abort.signal, onProgress: () => abort.abort() })
      .catch((error) => error);
    expect([result.succeeded, await statuses()]).toEqual([ids.slice(0, 100), [401, 401]]);
  });
});
