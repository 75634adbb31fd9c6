import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from '../../infra/local/parts/listen.ts';
import { root } from '../../scripts/bundle.ts';

export async function freePort() {
  const server = await listen(createServer());
  await server.close();
  return new URL(server.url).port;
}

/** Runs a server as a process of its own, and waits until it answers. */
export async function spawnServer(command, argsFor, { isReady = fetch, patienceMs = 60_000, ...options } = {}) {
  const port = await freePort();
  const child = spawn(command, argsFor(port), { stdio: 'ignore', ...options });
  await once(child, 'spawn').catch((error) => {
    throw new Error(`${command} could not be run (${error.code}). .ci/run shows how to install it.`);
  });
  const exited = once(child, 'exit');
  const url = `http://127.0.0.1:${port}`;
  const close = async () => {
    // A script's children are in its group, if it was started as `detached`.
    if (options.detached && child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
    else child.kill('SIGKILL');
    await exited;
  };
  for (let tries = 0; tries < patienceMs / 100 && child.exitCode === null; tries++) {
    if (await isReady(url).catch(() => false)) return { url, close };
    await sleep(100);
  }
  await close();
  throw new Error(`${command} did not start`);
}

/** moto's DynamoDB, which has streams. It comes from conda-forge, as .ci/run shows. */
export const startMoto = () => spawnServer('moto_server', (port) => ['-H', '127.0.0.1', '-p', port]);

/** dynalite in memory, in a process of its own, so that it shares no event loop with what is measured. */
export function spawnDynalite() {
  const start = (port) =>
    `import('./infra/local/database/dynalite.ts').then((m) => m.startDynalite(undefined, ${port}))`;
  return spawnServer(process.execPath, (port) => ['--max-old-space-size=8192', '-e', start(port)], { cwd: root });
}
