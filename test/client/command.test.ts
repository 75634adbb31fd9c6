import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { root } from '../../scripts/bundle.ts';
import { run } from '../support/command.ts';
import { faults, holdCall } from '../support/fault-proxy.ts';
import { scratchDir } from '../support/scratch.ts';
import { useService } from '../support/service.ts';

const service = useService();
const demo = service.tenant('demo');
const cwd = scratchDir();
const IAM = ['--iam', '--tenant', 'demo'];

function start(args, token, { env, ...options } = {}) {
  const settings = { ...process.env, SESSION_REVOKER_URL: service.url, SESSION_REVOKER_TOKEN: token, ...env };
  return run([process.execPath, join(root, 'client/cli/main.ts'), ...args], { cwd, env: settings, ...options });
}
const cli = async (args, options) => start(args, await demo.token(), options);
const saved = (name) => JSON.parse(readFileSync(join(cwd, name), 'utf8'));

describe('revoke', () => {
  it('exits 0 when all are revoked, from arguments and standard input together', async () => {
    const [first, ...rest] = await demo.sessions(3);
    const input = JSON.stringify({ session_ids: rest, reason: 'from the file' });
    expect(await cli(['revoke', first, '--file', '-'], { input })).toEqual({
      status: 0,
      stdout: 'Revoked 3 of 3 sessions.\n',
      stderr: '',
    });
    expect(await demo.check([first, ...rest])).toMatchObject(Array(3).fill({ reason: 'from the file' }));
  });

  it('exits 1 when some fail, and saves them exactly, for --file', async () => {
    const [id] = await demo.sessions(1);
    const failed = ['=cmd|x', '"a,b"', 'session_id', 'bad\u001b[2J\u009b'];
    const first = await cli(['revoke', id, ...failed, '--failed-out', 'left.csv', ...IAM]);
    expect([first.status, first.stdout]).toEqual([1, expect.stringMatching(/1 of 5.*3 not_found.*1 invalid_id/s)]);
    expect(first.stdout).toContain('bad\\u001b[2J\\u009b');
    expect(statSync(join(cwd, 'left.csv')).mode & 0o777).toBe(0o600);
    const second = await cli(['revoke', '--file', 'left.csv', '--json']);
    expect(JSON.parse(second.stdout)).toMatchObject({ total: 4, succeeded: [], failed });
  });

  it.each(['SIGINT', 'SIGKILL'])('leaves a file that finishes the job after %s', async (signal) => {
    const ids = await demo.seed(600);
    writeFileSync(join(cwd, 'ids.txt'), ids.join('\n'));
    const hold = holdCall();
    const last = (call, forward) =>
      call.raw.includes(ids[599]) ? hold.fault(call, faults.denied) : forward(call.input);
    const undo = demo.inject('bulk-revoke', 'BatchWriteItem', last);
    const running = start(['revoke', '--file', 'ids.txt', '--failed-out', 'left.json'], await demo.token());
    await hold.arrived;
    running.child.kill(signal);
    const { status } = await running;
    hold.release();
    undo();
    expect([status, saved('left.json').length < 600]).toEqual(signal === 'SIGINT' ? [1, true] : [null, false]);
    expect((await cli(['revoke', '--file', 'left.json', '--failed-out', 'left.json'])).status).toBe(0);
    expect([saved('left.json'), await demo.statuses(ids)]).toEqual([[], Array(600).fill('revoked')]);
  });

  it.each([
    ['an ambiguous file', ['--file', '-'], { input: 'a,b\nc,d' }, 'several columns'],
    ['an empty file', ['--file', '-'], {}, 'no session IDs'],
    ['a missing file', ['--file', 'nowhere.csv'], {}, 'nowhere.csv'],
    ['an unwritable --failed-out', ['--failed-out', 'no/such/dir'], {}, '--failed-out'],
    ['an unknown option', ['--dry-run'], {}, '--dry-run'],
    ["another command's option", ['--yes'], {}, 'does not take --yes'],
    ['--tenant with a token', ['--tenant', 'other'], {}, 'goes with --iam'],
    ['a long reason', ['--reason', 'x'.repeat(501)], {}, 'at most 500'],
    ['no URL', [], { env: { SESSION_REVOKER_URL: '' } }, 'SESSION_REVOKER_URL'],
    ['a bad token', [], { env: { SESSION_REVOKER_TOKEN: 'bad' } }, '401 Unauthorized'],
  ])('exits 2 and revokes nothing given %s', async (_, args, options, cause) => {
    const ids = await demo.sessions(1);
    expect(await cli(['revoke', ...ids, ...args], options)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
    });
    expect(await demo.statuses(ids)).toEqual(['active']);
  });
});

describe('the other commands', () => {
  it('warn of a user who has no sessions, and of a session that was not spared', async () => {
    const [mine] = await demo.sessions(2, 'kim@example.org');
    const misspelt = await cli(['revoke-user', 'Kim@example.org', '--except-session-id', mine]);
    expect(misspelt.stderr).toMatch(/no session was spared.*no session of Kim@example.org is stored/s);
    expect([misspelt.status, misspelt.stdout.includes('Ended')]).toEqual([0, false]);
    expect(await cli(['revoke-user', 'kim@example.org', '--except-session-id', mine])).toMatchObject({
      stdout: expect.stringContaining('Ended every other session'),
      stderr: '',
    });
  });

  it('create a tenant, register, list, check, and revoke a user and the tenant', async () => {
    const iam = ['--iam', '--tenant', 'acme'];
    const admin = async (args) => start(args, await service.token({ tenant_id: 'acme' }));
    const statuses = async () =>
      JSON.parse((await cli(['check', 'secret_1', 'secret_2', '--json', ...iam])).stdout).sessions.map((s) => s.status);
    expect((await cli(['create-tenant', ...iam])).stdout).toBe('Tenant acme is ready.\n');
    await cli(['register', 'alice', '--session-id', 'secret_1', '--device-id', 'evil\u001b]0;\n\u202e', ...iam]);
    await cli(['register', 'bob', '--session-id', 'secret_2', ...iam]);
    expect((await admin(['list', 'alice'])).stdout).toMatch(
      /^SESSION ID.*\nsecret_1 +active.*evil\\u001b]0;\\u000a\\u202e\n\n1 active\n$/,
    );

    expect((await admin(['revoke-user', 'alice'])).status).toBe(0);
    expect(await admin(['revoke-tenant', 'acme'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--yes'),
    });
    expect(await statuses()).toEqual(['revoked', 'active']);
    expect((await admin(['revoke-tenant', 'acme', '--yes'])).status).toBe(0);
    expect(await statuses()).toEqual(['revoked', 'revoked']);
  });
});
