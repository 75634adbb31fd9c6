import { createServer } from 'node:http';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createVerifier } from '../../functions/auth/verify.ts';
import { listen } from '../../infra/local/parts/listen.ts';
import { root } from '../../scripts/bundle.ts';
import { run } from '../support/command.ts';
import { startIssuer } from '../support/issuer.ts';

const MINUTE = 60_000;
let issuer;
beforeEach(async () => {
  issuer = await startIssuer();
  vi.useFakeTimers({ toFake: ['Date'] });
});
afterEach(() => vi.useRealTimers() && issuer.close());

/** A verifier that has fetched the keys once. `attempt` gives the user, or the name of the error. */
async function warm(settings, notify) {
  const notices = [];
  const auth = { issuer: issuer.url, audience: 'api', jwksUri: `${issuer.url}/keys`, defaultTenant: 'a', ...settings };
  const verify = createVerifier(auth, notify ?? ((notice) => notices.push(notice)));
  const attempt = async (sign = issuer.sign) =>
    verify(`Bearer ${await sign()}`).then(
      ({ user }) => user,
      ({ name }) => name,
    );
  await attempt();
  issuer.state.requests = 0;
  return {
    attempt,
    notices,
    burst: async () => new Set(await Promise.all(Array.from({ length: 20 }, () => attempt()))),
  };
}

/** Withdraws every key, and publishes another. */
function replaceKeys(header) {
  issuer.state.keys = [];
  return issuer.addKey('RS256', header);
}

describe('signing keys', () => {
  it.each([
    ["an old key's ID", () => ({ kid: issuer.state.keys[0].kid })],
    ['no ID', () => ({})],
  ])('take a new key with %s at once, and forged tokens fetch once a second', async (_, headerOf) => {
    const { attempt } = await warm();
    const header = headerOf();
    const forge = await replaceKeys(header);
    const sign = await replaceKeys(header);
    vi.advanceTimersByTime(1000);
    expect([await attempt(sign), issuer.state.requests]).toEqual(['ann', 1]);
    vi.advanceTimersByTime(1000);
    expect([await attempt(forge), await attempt(forge), issuer.state.requests]).toEqual(['Refusal', 'Refusal', 2]);
  });

  it.each([[[]], [[{ kty: 'oct', k: 'AA' }]], [[{ kty: 'RSA', use: 'enc' }]]])('outlast the set %j', async (keys) => {
    const { attempt, notices } = await warm();
    issuer.state.keys = keys;
    vi.advanceTimersByTime(5 * MINUTE);
    expect(await attempt()).toBe('ann');
    expect(notices).toMatchObject([{ kind: 'keys_not_refreshed', cause: expect.stringContaining('no signing key') }]);
  });

  it('are fetched through the proxy that NODE_USE_ENV_PROXY turns on', async () => {
    const asked = [];
    const proxy = await listen(
      createServer((request, response) => {
        asked.push(request.url);
        response.end('{"through": "proxy"}');
      }),
    );
    onTestFinished(proxy.close);
    const script = `import('./functions/auth/get-json.ts').then((m) => m.getJson('${issuer.url}/keys')).then(console.log)`;
    const env = { NODE_USE_ENV_PROXY: '1', HTTP_PROXY: proxy.url };
    const { stdout } = await run([process.execPath, '-e', script], { cwd: root, env });
    expect([stdout, asked]).toEqual([expect.stringContaining('proxy'), [`${issuer.url}/keys`]]);
  });

  it('are trusted for five minutes after they are withdrawn, and no longer', async () => {
    const { attempt } = await warm();
    await replaceKeys();
    vi.advanceTimersByTime(5 * MINUTE - 1);
    expect([await attempt(), issuer.state.requests]).toEqual(['ann', 0]);
    vi.advanceTimersByTime(1);
    expect(await attempt()).toBe('Refusal');
  });

  it('are fetched again when the clock is set back, which would keep a withdrawn one trusted', async () => {
    const { attempt } = await warm();
    await replaceKeys();
    vi.setSystemTime(Date.now() - 1);
    expect(await attempt()).toBe('Refusal');
  });

  it('are not replaced by a set of over a megabyte', async () => {
    const { attempt, notices } = await warm();
    issuer.state.keys.push({ padding: 'x'.repeat(1024 * 1024) });
    vi.advanceTimersByTime(5 * MINUTE);
    expect([await attempt(), notices]).toMatchObject(['ann', [{ cause: expect.stringContaining('too large') }]]);
  });

  it('of an https issuer are never fetched over plain http, even on loopback', async () => {
    const iss = 'https://login.invalid';
    const { attempt } = await warm({ issuer: iss });
    expect([await attempt(() => issuer.sign({ iss })), issuer.state.requests]).toEqual(['KeysUnavailable', 0]);
  });

  it('that have no IDs are each tried, and none excuses a wrong issuer or audience, or an expiry', async () => {
    await replaceKeys({});
    const sign = await issuer.addKey('RS256', {});
    const { attempt } = await warm();
    const verdicts = [{}, { iss: 'other' }, { aud: 'other' }, { exp: 1 }].map((claims) => attempt(() => sign(claims)));
    expect(await Promise.all(verdicts)).toEqual(['ann', 'Refusal', 'Refusal', 'Refusal']);
  });

  it('are fetched once for requests that arrive together', async () => {
    const { burst } = await warm();
    vi.advanceTimersByTime(5 * MINUTE);
    expect([await burst(), issuer.state.requests]).toEqual([new Set(['ann']), 1]);
  });

  it('stay in use through an outage, with ever fewer fetches, and are replaced when it ends', async () => {
    const { attempt, notices } = await warm();
    issuer.state.down = true;
    vi.advanceTimersByTime(5 * MINUTE);
    for (let second = 0; second < 300; second++) {
      expect(await attempt()).toBe('ann');
      vi.advanceTimersByTime(1000);
    }
    expect([issuer.state.requests, notices.length]).toEqual([11, 11]);
    expect(notices[0]).toEqual({ kind: 'keys_not_refreshed', cause: expect.stringContaining('503'), age_seconds: 300 });
    issuer.state.down = false;
    await replaceKeys();
    vi.advanceTimersByTime(MINUTE);
    expect(await attempt()).toBe('Refusal');
  });

  it.each([
    [{}, 360 * MINUTE],
    [{ maxKeyAgeSeconds: 600 }, 10 * MINUTE],
  ])('with %j, are given up after %i ms', async (settings, maxAge) => {
    const { attempt, burst } = await warm(settings);
    issuer.state.down = true;
    vi.advanceTimersByTime(maxAge);
    expect(await attempt()).toBe('ann');
    vi.advanceTimersByTime(1);
    expect([await burst(), await burst(), issuer.state.requests]).toEqual([
      new Set(['KeysUnavailable']),
      new Set(['KeysUnavailable']),
      2,
    ]);
    issuer.state.down = false;
    vi.advanceTimersByTime(4000);
    expect(await attempt()).toBe('ann');
  });

  it('do not call a new key wrong while it cannot be fetched', async () => {
    const { attempt } = await warm();
    const sign = await issuer.addKey();
    issuer.state.down = true;
    vi.advanceTimersByTime(2000);
    expect([await attempt(sign), await attempt()]).toEqual(['KeysUnavailable', 'ann']);
  });

  it('raise the StaleKeys metric in an outage', async () => {
    vi.stubEnv('SERVICE_NAME', 'test').stubEnv('DEPLOYMENT', 'test');
    const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    const { notifier } = await import('../../functions/lambda/notices.ts');
    const { attempt } = await warm({}, notifier());
    issuer.state.down = true;
    vi.advanceTimersByTime(5 * MINUTE);
    await attempt();
    const written = write.mock.calls.join();
    vi.restoreAllMocks();
    expect(written).toContain('"StaleKeys":1');
  });
});

describe('a token that has been verified before', () => {
  it('is refused if its key was withdrawn while it was being verified', async () => {
    const { attempt } = await warm();
    const token = await issuer.sign({ exp: Math.floor(Date.now() / 1000) + 3600 });
    const sign = await replaceKeys();
    const verify = crypto.subtle.verify.bind(crypto.subtle);
    const spy = vi.spyOn(crypto.subtle, 'verify').mockImplementationOnce(async (...all) => {
      vi.advanceTimersByTime(1000);
      await attempt(sign);
      return verify(...all);
    });
    onTestFinished(() => spy.mockRestore());
    expect([await attempt(() => token), await attempt(() => token)]).toEqual(['ann', 'Refusal']);
  });

  it('is still refused once it expires, or its key is withdrawn', async () => {
    const { attempt } = await warm();
    const exp = Math.floor(Date.now() / 1000);
    const [short, long] = [await issuer.sign({ exp: exp + 10 }), await issuer.sign({ exp: exp + 3600 })];
    const both = async () => [await attempt(() => short), await attempt(() => long)];
    expect(await both()).toEqual(['ann', 'ann']);
    await replaceKeys();
    vi.advanceTimersByTime(10_000);
    expect(await both()).toEqual(['Refusal', 'ann']);
    vi.advanceTimersByTime(5 * MINUTE);
    expect(await both()).toEqual(['Refusal', 'Refusal']);
  });
});

describe('the first fetch of a cold instance', () => {
  const cold = () => createVerifier({ issuer: issuer.url, audience: 'api', defaultTenant: 'a' });
  const reset = (response) => response.destroy();

  it.each([
    ['a reset in discovery', [reset]],
    ['a reset in the keys', [undefined, reset]],
    ['a 503 and a 429', [503, 429].map((status) => (response) => response.writeHead(status).end())],
    ['a connection that stays silent', [() => {}]],
  ])('gets past %s, for everyone who waits', async (_, faults) => {
    issuer.state.faults = faults;
    const [verify, token] = [cold(), `Bearer ${await issuer.sign()}`];
    expect(await Promise.all([verify(token), verify(token)])).toMatchObject([{ user: 'ann' }, { user: 'ann' }]);
  });

  it('names the URL that gave no answer', async () => {
    issuer.state.faults = [undefined, () => {}, () => {}];
    await expect(cold()(`Bearer ${await issuer.sign()}`)).rejects.toThrow(`${issuer.url}/keys gave no answer`);
  });
});
