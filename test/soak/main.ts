import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocument, paginateScan } from '@aws-sdk/lib-dynamodb';
import { ensureTable } from '../../infra/local/database.ts';
import { issuerKey, mintToken } from '../../infra/local/issuer.ts';
import { localSigner } from '../../infra/local/service-call.ts';
import { synthesizeLocalStack } from '../../infra/local/stack.ts';
import { CREDENTIALS, REGION, Template } from '../../infra/local/template.ts';
import { freePort, spawnDynalite } from '../support/engines.ts';
import { startFaultProxy } from '../support/fault-proxy.ts';
import { putAll, seededRandom, sessionItem } from '../support/seed.ts';
import { Ledger } from './ledger.ts';
import { sabotage } from './sabotage.ts';
import { exists, storeFaults, TENANTS, workload } from './workload.ts';

// npm run soak -- [--operations 1000000] [--seed 1] [--sabotage]

const CALLERS = 32;
const TIME_LIMIT_MS = 30 * 60_000;

const text = (fallback) => ({ type: 'string', default: fallback });
const { values } = parseArgs({
  options: { operations: text('1000000'), seed: text('1'), sabotage: { type: 'boolean' } },
});
const operations = Number(values.operations);
if (!(operations >= 1000)) throw new Error('--operations must be at least 1000.');
const random = seededRandom(Number(values.seed));
const plan = workload(operations, random);
const ledger = new Ledger(exists);
const tally = { operations: 0, kills: 0, inFlightAtKills: 0, answers: {}, faults: {} };

const dataDir = mkdtempSync(join(tmpdir(), 'session-revoker-soak-'));
const assembly = join(dataDir, 'assembly');
const engine = await spawnDynalite();
const proxy = await startFaultProxy(engine.url, { record: false });
const port = Number(await freePort());
const url = `http://127.0.0.1:${port}`;
const endsAt = Date.now() + TIME_LIMIT_MS;
const unfinished = () => tally.operations < operations && Date.now() < endsAt;
let [service, restarted, inFlight] = [undefined, undefined, 0];

async function startService() {
  service = fork(join(import.meta.dirname, 'service.ts'), [
    JSON.stringify({ dataDir, assembly, port, dynamodb: proxy.url }),
  ]);
  const [message] = await Promise.race([once(service, 'message'), once(service, 'exit')]);
  if (message !== 'ready') throw new Error('The service did not start');
}

async function call(tenant, token) {
  const revoke = random() < 0.5;
  const ids = plan.list(tenant, tally.operations / operations, revoke);
  const init = { method: 'POST', body: JSON.stringify({ session_ids: ids }), signal: AbortSignal.timeout(30_000) };
  const judge = revoke ? ledger.revoking(tenant, ids) : ledger.checking(tenant, ids);
  const sending =
    revoke && random() < 0.5
      ? fetch(`${url}/admin/sessions/bulk`, {
          ...init,
          method: 'DELETE',
          headers: { Authorization: `Bearer ${token}` },
        })
      : localSigner.fetch(`${url}/internal/tenants/${tenant}/sessions/${revoke ? 'bulk-revoke' : 'check'}`, init);
  inFlight++;
  const [status, body] = await sending
    .then(async (response) => [response.status, await response.json()])
    .catch(() => ['none']);
  inFlight--;
  tally.answers[status] = (tally.answers[status] ?? 0) + 1;
  if (status !== 200) return sleep(50);
  judge(body);
  tally.operations += ids.length;
}

async function caller(tenant) {
  const token = await mintToken(await issuerKey(dataDir), {
    iss: `${url}/issuer`,
    aud: 'session-revoker',
    tenant_id: tenant,
  });
  while (unfinished()) await restarted.then(() => call(tenant, token));
}

/** Kills the service after each twentieth of the run, and in a short run at least once. */
async function killer() {
  const step = Math.min(Math.max(operations / 20, 20_000), operations / 2);
  for (let next = step; unfinished(); await sleep(20)) {
    if (tally.operations < next) continue;
    next += step;
    tally.kills++;
    tally.inFlightAtKills += inFlight;
    service.kill('SIGKILL');
    restarted = once(service, 'exit').then(startService);
    await restarted;
    console.log(`${tally.operations} ID operations; the service was killed and restarted`);
  }
}

try {
  synthesizeLocalStack(assembly, { tenants: TENANTS });
  const template = new Template(assembly, {});
  if (values.sabotage) await sabotage(template);
  const TableName = await ensureTable(template, engine.url);
  const client = DynamoDBDocument.from(
    new DynamoDBClient({ endpoint: engine.url, region: REGION, credentials: { ...CREDENTIALS } }),
  );
  for (const tenant of TENANTS) {
    const own = plan.ids.filter((id) => exists(tenant, id));
    await putAll(
      client,
      TableName,
      own.map((id, n) => sessionItem(tenant, id, `user-${Math.floor(n / 50)}`)),
    );
  }

  restarted = startService();
  await restarted;
  proxy.inject(storeFaults(random, tally.faults));
  await Promise.all([killer(), ...Array.from({ length: CALLERS }, (_, n) => caller(TENANTS[n % TENANTS.length]))]);

  const flags = new Set();
  for await (const { Items } of paginateScan({ client }, { TableName, ConsistentRead: true })) {
    for (const { pk, sk, session_id } of Items) if (sk === 'revoked') flags.add(`${pk.split('#')[1]} ${session_id}`);
  }
  ledger.audit(flags);
  console.log({ ...tally, sessionsRevoked: ledger.succeeded, violations: ledger.violations });
  const kept = Object.values(ledger.violations).every((count) => count === 0);
  const complete = tally.operations >= operations && ledger.succeeded > 0;
  console.log(
    !kept ? 'FAILED: a promise was broken' : complete ? 'PASSED' : 'FAILED: the run did not do its work in time',
  );
  process.exitCode = kept && complete ? 0 : 1;
} finally {
  service?.kill('SIGKILL');
  await proxy.close();
  await engine.close();
  rmSync(dataDir, { recursive: true, force: true });
}
