import { createServer } from 'node:http';
import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { listen } from '../../infra/local/parts/listen.ts';
import { root } from '../../scripts/bundle.ts';
import { startIssuer } from '../support/issuer.ts';
import { succeed } from './shell.ts';

// Node 20 garbage-collects some timers that later versions keep. NODE_20 names its binary, as in .ci/run.

const node20 = process.env.NODE_20 ?? 'node';
const built = (name) => JSON.stringify(join(root, 'dist', name));

beforeAll(async () => {
  expect(await succeed([node20, '--version'], {}), 'Set NODE_20 to a Node 20 binary').toMatch(/^v20\./);
  await succeed(['npm', 'run', 'build'], { cwd: root });
});

/** Runs a script against a server that never answers, while garbage is collected. It prints how its promise ends. */
async function againstSilence(script) {
  const silent = await listen(createServer(() => {}));
  onTestFinished(silent.close);
  const code = `setInterval(gc, 20).unref(); const url = process.argv[1];
    (async () => { ${script} })().catch((error) => console.log(error.name, error.code ?? error.message));`;
  return succeed([node20, '--expose-gc', '-e', code, silent.url], { timeout: 30_000 });
}

it.each(['undefined', 'new AbortController().signal'])(
  "the client's time-out fires, with the signal %s",
  async (signal) => {
    const printed = await againstSilence(`const { SessionRevokerClient } = await import(${built('client.js')});
    const client = new SessionRevokerClient({ url, token: 't', timeoutMs: 500, maxAttempts: 1 });
    await client.check(['s'], { signal: ${signal} });`);
    expect(printed).toMatch(/^TransportError No answer .* timeout/);
  },
);

it.each([
  ['StoreError', ''],
  ['KeysUnavailable', 'jwksUri: url'],
])("the guard's time-out gives %s", async (code, more) => {
  const issuer = await startIssuer();
  onTestFinished(issuer.close);
  const printed = await againstSilence(`process.env.SESSION_REVOKER_ENDPOINT = url;
    const { createGuard } = await import(${built('guard.js')});
    const auth = { issuer: '${issuer.url}', audience: 'api', defaultTenant: 'a', ${more} };
    await createGuard({ tableName: 'table', auth, deadlineMs: 500 }).admitToken('${await issuer.sign({ sid: 's' })}');`);
  expect(printed).toBe(`GuardError ${code}\n`);
});
