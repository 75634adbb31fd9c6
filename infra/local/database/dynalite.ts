import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import type { Server } from 'node:http';
import { join } from 'node:path';
import dynalite from 'dynalite';
import { type Listening, listen } from '../parts/listen.ts';
import { openDatabase } from './data-directory.ts';

/** An embedded DynamoDB, kept at `path`, or in memory without one. */
export async function startDynalite(path?: string, port = 0): Promise<Listening> {
  return listen(await dynaliteServer(path), port);
}

/** A data directory's database, on its last port if that is free, so that a running guard finds it after a restart. */
export async function startDatabaseIn(dataDir: string): Promise<Listening> {
  const portFile = join(dataDir, 'dynalite.port');
  const lastPort = existsSync(portFile) ? Number(readFileSync(portFile, 'utf8')) : 0;
  const server = await dynaliteServer(join(dataDir, 'dynalite'));
  const listening = await listen(server, lastPort).catch(() => listen(server));
  writeFileSync(portFile, new URL(listening.url).port);
  return listening;
}

async function dynaliteServer(path?: string): Promise<Server> {
  // dynalite opens its database in the background, and a failure there cannot be caught.
  if (path) await (await openDatabase(path)).close();
  const server = dynalite({ path, createTableMs: 0, deleteTableMs: 0 });
  // dynalite throws when a caller hangs up in mid-request, as ours do at their deadline.
  server.on('request', (request) => request.removeAllListeners('error').on('error', () => {}));
  return server;
}
