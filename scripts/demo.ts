import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { postAsService } from '../infra/local/parts/service-call.ts';
import { type LocalRun, startLocalRun } from '../infra/local/run.ts';
import { assemble } from './assemble.ts';

async function demonstrate({ url, token }: LocalRun): Promise<void> {
  const ids = ['sess_laptop', 'sess_tablet', 'sess_phone'];
  console.log(`\nThe login service registers three sessions of alice: ${ids.join(', ')}`);
  for (const session_id of ids) await postAsService(url, '/sessions', { user_id: 'alice', session_id });

  const laptop = { Authorization: `Bearer ${await token({ sub: 'alice', roles: [], sid: 'sess_laptop' })}` };
  async function useLaptop(): Promise<void> {
    const response = await fetch(`${url}/example/me`, { headers: laptop });
    console.log(`  GET /example/me -> ${response.status} ${response.ok ? await response.text() : response.statusText}`);
  }
  console.log("\nThe laptop's token works on an application route behind the guard:");
  await useLaptop();

  const body = JSON.stringify({ session_ids: ['sess_laptop', 'sess_tablet', 'sess_unknown'], reason: 'bag stolen' });
  console.log(`\nAn administrator revokes two of them, and an ID that does not exist:`);
  console.log(`  DELETE /admin/sessions/bulk ${body}`);
  const headers = { Authorization: `Bearer ${await token()}` };
  const answer = await fetch(`${url}/admin/sessions/bulk`, { method: 'DELETE', headers, body });
  console.log(`  ${answer.status} ${await answer.text()}`);
  if (!answer.ok) throw new Error('The revocation failed.');

  console.log('\nThe same token, on the very next request:');
  await useLaptop();

  console.log('\nThe check that follows:');
  const { sessions } = await postAsService(url, '/sessions/check', { session_ids: ids });
  for (const { session_id, status, revoked_by, reason } of sessions) {
    console.log(`  ${session_id.padEnd(12)} ${status}${revoked_by ? ` by ${revoked_by}: ${reason}` : ''}`);
  }
}

console.log('Building the functions and starting the stack on this machine...');
const dataDir = mkdtempSync(join(tmpdir(), 'session-revoker-'));
try {
  const run = await startLocalRun({ dataDir, assembly: assemble });
  await demonstrate(run).finally(run.close);
} finally {
  rmSync(dataDir, { recursive: true, force: true });
}
