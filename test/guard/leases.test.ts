import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { BoundedMap } from '../../functions/lib/bounded-map.ts';
import { Refusal } from '../../functions/model/refusal.ts';
import { Leases } from '../../functions/sessions/leases.ts';

const LOGIN = { tenant: 't', user: 'u', session: 's', at: 1 };
let [clocks, leases, check] = [];
const pass = (wall, monotonic = wall) =>
  Object.assign(clocks, { wall: clocks.wall + wall, monotonic: clocks.monotonic + monotonic });
const admit = (login = LOGIN) => leases.admit(login, check);

beforeEach(() => {
  clocks = { wall: 1e12, monotonic: 0 };
  vi.spyOn(Date, 'now').mockImplementation(() => clocks.wall);
  vi.spyOn(performance, 'now').mockImplementation(() => clocks.monotonic);
  leases = new Leases(() => 1000);
  check = vi.fn(async () => ({}));
});
afterEach(() => vi.restoreAllMocks());

describe('a lease', () => {
  it.each([
    ['just short of its time', 999, 999, 1],
    ['its time', 1000, 1000, 2],
    ['a freeze that stops the monotonic clock', 60_000, 1, 2],
    ['a wall clock that stands still', 0, 1000, 2],
    ['a wall clock that is set back', -1, 1, 2],
  ])('after %s', async (_, wall, monotonic, checks) => {
    await admit();
    pass(wall, monotonic);
    await admit();
    expect(check).toHaveBeenCalledTimes(checks);
  });

  it('counts from before its read, and cannot be joined once that is too long ago', async () => {
    const slow = Promise.withResolvers();
    check.mockReturnValueOnce(slow.promise).mockRejectedValue(new Refusal('session_revoked'));
    const early = [admit(), admit()];
    pass(1000);
    await expect(admit()).rejects.toThrow('session_revoked');
    slow.resolve({});
    await Promise.all(early);
    await expect(admit()).rejects.toThrow('session_revoked');
    expect(check).toHaveBeenCalledTimes(3);
  });

  it.each([
    ['expiry', (now) => ({ session: { expires_at: now + 10 } })],
    ['idle timeout', (now) => ({ session: { created_at: now, expires_at: 1e13 }, idle: { timeoutMs: 10, since: 0 } })],
  ])("ends with the session's %s", async (_, knownAt) => {
    check.mockResolvedValue(knownAt(clocks.wall));
    await admit();
    pass(10);
    await admit();
    expect(check).toHaveBeenCalledTimes(2);
  });

  it('holds no refusal or fault, and passes on no "unknown" from a read that began earlier', async () => {
    check.mockRejectedValueOnce(new Error('fault')).mockRejectedValueOnce(new Refusal('session_unknown'));
    await expect(admit()).rejects.toThrow('fault');
    const together = await Promise.allSettled([admit(), admit()]);
    expect(together.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  });

  it.each([new Error('fault'), new Refusal('session_revoked')])(
    'refuses every request that shares a read which ends in %s',
    async (error) => {
      check.mockRejectedValueOnce(error);
      const together = await Promise.allSettled([admit(), admit()]);
      expect([together.map(({ reason }) => reason), check.mock.calls.length]).toEqual([[error, error], 1]);
    },
  );

  it('serves no other tenant, user, session or login time', async () => {
    for (const other of [{}, { tenant: 'x' }, { user: 'x' }, { session: 'x' }, { session: undefined }, { at: 0 }]) {
      await admit({ ...LOGIN, ...other });
    }
    expect(check).toHaveBeenCalledTimes(6);
  });
});

it('a bounded map keeps the newest entries, and no more than its capacity', () => {
  const map = new BoundedMap(100);
  const keys = Array.from({ length: 1234 }, (_, n) => `${n}`);
  for (const key of keys) map.set(key, true);
  expect(keys.filter((key) => map.get(key)).length).toBeLessThanOrEqual(100);
  expect(keys.slice(-50).every((key) => map.get(key))).toBe(true);
});
