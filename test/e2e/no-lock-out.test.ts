import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { faults } from '../support/fault-proxy.ts';
import { guardOf, statusFrom } from '../support/guard.ts';
import { newIds, useService } from '../support/service.ts';
import { secondsAgo } from '../support/signals.ts';

const service = useService();
const demo = service.tenant('demo');
const HOUR = 3_600_000;
const login = (claims) => ({ sub: `user-${crypto.randomUUID()}`, sid: newIds(1)[0], ...claims });
const visit = async (claims) => demo.visit(await demo.token(claims));
const administer = async (claims) => (await demo.revoke(['x'], {}, claims)).status;
const cutOff = ({ sub }, revoked_at) => demo.edit({ pk: `U#demo#${sub}`, sk: 'cutoff' }, { revoked_at });

describe('when clocks differ', () => {
  it('an administrator whose provider is fast is told so, is not stored, and gets in with the same token', async () => {
    const ann = login({ iat: secondsAgo(-8) });
    await cutOff(ann, Date.now() - HOUR);
    const request = { token: await demo.token(ann) };
    const early = await service.send('GET', '/admin/sessions', request);
    expect([early.status, (await service.logsOf(early))[0].cause, await demo.stored(ann.sid, 'session')]).toEqual([
      401,
      'login_ahead_of_clock',
      undefined,
    ]);
    await expect
      .poll(async () => (await service.send('GET', '/admin/sessions', request)).status, { interval: 500 })
      .toBe(200);
    expect(await demo.stored(ann.sid, 'session')).toMatchObject({ created_at: ann.iat * 1000 });
  });

  it('a guard refuses a login that is far ahead, names the clock, and stores nothing', async () => {
    const alice = login({ iat: secondsAgo(-60) });
    const admitting = guardOf(service, { registerOnFirstSight: true }).admitToken(await demo.token(alice));
    await expect(admitting).rejects.toMatchObject({ code: 'login_ahead_of_clock' });
    expect(await demo.stored(alice.sid, 'session')).toBeUndefined();
  });

  it('a session that login code with a fast clock has registered is ended by the next cut-off', async () => {
    const { sub, sid } = login();
    await demo.register({ user_id: sub, session_id: sid, login_at: new Date(Date.now() + 4000).toISOString() });
    await demo.admin('DELETE', `/user/${sub}`);
    expect(await demo.statuses([sid])).toEqual(['revoked']);
  });

  it('a slow guard does not date a login before a cut-off that it followed', async () => {
    const alice = login({ iat: secondsAgo(0) });
    await cutOff(alice, alice.iat * 1000 - 1);
    const token = await demo.token(alice);
    const log = vi.fn();
    vi.useFakeTimers({ toFake: ['Date'], now: alice.iat * 1000 - 700 });
    onTestFinished(() => vi.useRealTimers());
    expect(await statusFrom(guardOf(service, { registerOnFirstSight: true, log }), token)).toBe(200);
    vi.useRealTimers();
    expect([await demo.visit(token), log.mock.calls]).toEqual([
      200,
      [[{ level: 'warn', message: 'clocks_differ', login_ahead_ms: 700 }]],
    ]);
  });

  it.concurrent.each([
    ['a session', {}, visit],
    ['an administrator with no session', { sid: undefined }, administer],
  ])('%s that was admitted ahead of its time is still ended by the next cut-off', async (_, claims, present) => {
    const alice = login({ iat: secondsAgo(-3), ...claims });
    expect(await present(alice)).toBe(200);
    await demo.admin('DELETE', `/user/${alice.sub}`);
    expect(await present(alice)).toBe(401);
  });
});

describe("a new login under an expired session's ID", () => {
  async function expired() {
    const old = login({ auth_time: secondsAgo(7200) });
    await demo.register({ user_id: old.sub, session_id: old.sid });
    await demo.edit(demo.keyOf(old.sid, 'session').Key, {
      created_at: old.auth_time * 1000,
      expires_at: Date.now() - HOUR,
    });
    return [old, { ...old, auth_time: secondsAgo(5) }];
  }

  it.each([
    ['by the guard', visit, {}],
    ['as an administrator', administer, {}],
    ['as another user', visit, { sub: 'next-user' }],
  ])('is admitted %s, where a refresh of the old one is not', async (_, present, claims) => {
    const [old, renewed] = await expired();
    expect([await present(old), await present({ ...old, auth_time: undefined })]).toEqual([401, 401]);
    expect(await present({ ...renewed, ...claims })).toBe(200);
    await expect
      .poll(() => present({ ...renewed, ...claims }).then(() => demo.statuses([old.sid])))
      .toEqual(['active']);
  });

  it('is not mistaken for the old one, which lasted under a second', async () => {
    const [old] = await expired();
    await demo.edit(demo.keyOf(old.sid, 'session').Key, { expires_at: old.auth_time * 1000 + 500 });
    expect(await visit(old)).toBe(401);
  });

  it('is refused if it was made before the expiry, and so was part of the old session', async () => {
    const [old] = await expired();
    expect(await visit({ ...old, auth_time: secondsAgo(5400) })).toBe(401);
  });

  it.each([
    ['a flag', (old) => demo.revoke([old.sid])],
    ['a cut-off before its expiry', (old) => cutOff(old, Date.now() - 1.5 * HOUR)],
    ['a cut-off after its expiry', (old) => cutOff(old, Date.now() - 0.5 * HOUR)],
    ['a damaged cut-off', (old) => cutOff(old, 'never')],
  ])('is refused if the old one has %s', async (_, end) => {
    const [old, renewed] = await expired();
    await end(old);
    expect([await visit({ ...renewed, sub: 'next-user' }), await visit(renewed), await administer(renewed)]).toEqual([
      401, 401, 401,
    ]);
  });
});

describe('a token that has been refused stays refused', () => {
  const stranger = (claims) => ({ sub: `user-${crypto.randomUUID()}`, sid: newIds(1)[0], ...claims });

  it("when it is an administrator's, with no session and a login far ahead", async () => {
    const ann = stranger({ sid: undefined, iat: secondsAgo(-12) });
    const refused = await demo.revoke(['x'], {}, ann);
    expect([refused.status, await service.logsOf(refused)]).toMatchObject([401, [{ cause: 'login_ahead_of_clock' }]]);
    const guard = guardOf(service, { allowTokensWithoutSession: true });
    await expect(guard.admitToken(await demo.token(ann))).rejects.toMatchObject({ code: 'login_ahead_of_clock' });
  });

  it("when it is an administrator's, far ahead, and its session could not be stored", async () => {
    onTestFinished(demo.inject('authorizer', 'PutItem', faults.rejected));
    expect(await administer(stranger({ iat: secondsAgo(-60) }))).toBe(401);
  });

  it.each([
    ['a guard', visit],
    ['the authorizer', administer],
  ])("after %s has given its expired session's ID to a new login", async (_, present) => {
    const old = stranger({ auth_time: secondsAgo(7200) });
    await visit(old);
    await demo.edit(demo.keyOf(old.sid, 'session').Key, { expires_at: Date.now() - 3_600_000 });
    const renewed = { ...old, auth_time: secondsAgo(5) };
    await expect.poll(() => present(renewed).then(() => demo.statuses([old.sid]))).toEqual(['active']);
    expect([await visit(old), await administer(old), await visit(renewed), await visit(old)]).toEqual([
      401, 401, 200, 401,
    ]);
  });

  it('after TTL has deleted its session, and a new login has the ID', async () => {
    const old = stranger({ auth_time: secondsAgo(70 * 86_400) });
    expect([await visit({ ...old, auth_time: secondsAgo(5) }), await visit(old)]).toEqual([200, 401]);
  });
});
