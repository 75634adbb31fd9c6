import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { root } from '../../scripts/bundle.ts';
import { run } from '../support/command.ts';
import { faults } from '../support/fault-proxy.ts';
import { scratchDir } from '../support/scratch.ts';
import { seededRandom } from '../support/seed.ts';
import { useService } from '../support/service.ts';

const service = useService();
const demo = service.tenant('demo');
const MINUTES = 60_000;

// A user's shell: the machine's own Node, and nothing of this checkout.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_(ENV|PATH)$|INIT_CWD)/.test(name)),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((dir) => !dir.includes('node_modules'))
    .join(delimiter),
};

async function succeed(command, options) {
  const { status, stdout, stderr } = await run(command, { ...options, env: { ...env, ...options.env } });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

const SOURCES = {
  async 'npm pack'() {
    const folder = scratchDir();
    await succeed(['npm', 'pack', '--pack-destination', folder], { cwd: root });
    return join(folder, readdirSync(folder)[0]);
  },
  // This takes the last commit, not the working tree.
  'a git URL': async () => `git+file://${root}`,
};

const APP = `
import { App, Stack } from 'aws-cdk-lib';
import { SessionGuard, SessionRevoker } from 'session-revoker';
const app = new App({ outdir: 'out' });
const stack = new Stack(app, 'Mine');
const revoker = new SessionRevoker(stack, 'Revoker', { auth: { issuer: 'https://login.example.com', audience: 'api' } });
new SessionGuard(stack, 'Guard', { revoker });
app.synth();
`;

const TYPED = `
import { type RevokeResult, SessionRevokerClient } from 'session-revoker/client';
const client = new SessionRevokerClient({ url: '', token: '' });
export const result: Promise<RevokeResult> = client.revoke(['a']);
// @ts-expect-error
client.revoke([1]);
`;

describe.each(Object.keys(SOURCES))('the package, installed from %s', { timeout: 10 * MINUTES }, (source) => {
  const cwd = scratchDir();
  const write = (name, content) => writeFileSync(join(cwd, name), content);
  const command = (args, more) =>
    succeed([join(cwd, 'node_modules/.bin/session-revoker'), ...args], {
      cwd,
      env: { SESSION_REVOKER_URL: service.url, ...more },
    });

  beforeAll(async () => {
    write('package.json', '{"private": true}');
    await succeed(['npm', 'install', await SOURCES[source]()], { cwd });
  }, 10 * MINUTES);

  it('has a client that loads without CDK, and ships nothing of the local run', async () => {
    const script = `import('session-revoker/client').then((client) => console.log(typeof client.SessionRevokerClient))`;
    expect(await succeed(['node', '-e', script], { cwd })).toBe('function\n');
    expect(readdirSync(join(cwd, 'node_modules'))).not.toContain('aws-cdk-lib');
    const files = readdirSync(join(cwd, 'node_modules/session-revoker'), { recursive: true });
    expect(files).toEqual(expect.arrayContaining(['LICENSE', 'SECURITY.md', 'docs/openapi.json']));
    expect(files.filter((file) => /local\/|test/.test(file))).toEqual([]);
  });

  it("revokes 10,000 sessions from a spreadsheet's CSV while 30% of writes come back unprocessed", async () => {
    const ids = await demo.seed(10_000);
    const rows = [
      'Suspicious sessions;;',
      ';;',
      'User;Session ID;Place',
      ...ids.map((id) => `José;"${id}";"Köln; DE"`),
    ];
    write('export.csv', `\ufeff${rows.join('\r\n')}\r\n;;\r\n`);
    const random = seededRandom(30);
    const writes = { sent: 0, unprocessed: 0 };
    const unlucky = () => ++writes.sent && random() < 0.3 && ++writes.unprocessed;
    const undo = demo.inject('bulk-revoke', 'BatchWriteItem', faults.unprocessed(unlucky));
    const answer = await command(['revoke', '--file', 'export.csv', '--json'], {
      SESSION_REVOKER_TOKEN: await demo.token(),
    });
    undo();
    expect(JSON.parse(answer)).toEqual({ total: 10_000, succeeded: ids, failed: [], failures: [] });
    expect(writes.unprocessed / writes.sent).toBeCloseTo(0.3, 1);

    // With credentials from a profile, which takes the lazily loaded part of the command.
    write('credentials', '[responder]\naws_access_key_id = local\naws_secret_access_key = local\n');
    const profile = {
      AWS_PROFILE: 'responder',
      AWS_SHARED_CREDENTIALS_FILE: 'credentials',
      AWS_ACCESS_KEY_ID: undefined,
    };
    const checked = await command(['check', '--file', 'export.csv', '--json', '--iam', '--tenant', 'demo'], profile);
    expect(JSON.parse(checked).sessions.map(({ status }) => status)).toEqual(Array(10_000).fill('revoked'));
  });

  it('synthesizes from ES modules and from CommonJS, with no bundler, and has types', async () => {
    const beside = ['aws-cdk-lib', 'constructs', '@types/node'].map(
      (name) => `${name}@${manifest.devDependencies[name]}`,
    );
    await succeed(['npm', 'install', ...beside], { cwd });
    write('app.mjs', APP);
    write('app.cjs', APP.replace(/import (.*) from (.*);/g, 'const $1 = require($2);'));
    for (const app of ['app.mjs', 'app.cjs']) await succeed(['node', app], { cwd });
    const { Resources } = JSON.parse(readFileSync(join(cwd, 'out/Mine.template.json'), 'utf8'));
    const { Properties } = Object.values(Resources).find((r) => r.Properties?.Description === 'session-revoker guard');
    expect(readdirSync(join(cwd, `out/asset.${Properties.Code.S3Key.replace('.zip', '')}`)).join()).toMatch(/^index\./);

    write('typed.mts', APP + TYPED);
    const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node'];
    await succeed([process.execPath, join(root, 'node_modules/typescript/bin/tsc'), ...flags, 'typed.mts'], { cwd });
  });
});
