import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { forwardAuthServer } from '../guard/forward-auth.ts';
import type { Options } from './arguments.ts';

const DEFAULT_PORT = '4180';
// The longest deadline of a check, and a little more.
const LONGEST_STOP_MS = 25_000;

const log = (entry: object): void => console.log(JSON.stringify({ timestamp: new Date().toISOString(), ...entry }));

function portIn(text: string, flag: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new Error(`--${flag} must be a number from 0 to 65535.`);
}

async function listen(server: Server, port: number, host: string): Promise<string> {
  await once(server.listen(port, host), 'listening');
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}

/** The `forward-auth` command. It serves until it is told to stop, and then finishes the requests that it has. */
export async function forwardAuth(options: Options): Promise<number> {
  const { host = '127.0.0.1', 'health-port': healthText } = options;
  // An empty host would mean every address.
  if (host === '') throw new Error('--host must not be empty.');
  const port = portIn(options.port ?? DEFAULT_PORT, 'port');
  const healthPort = healthText === undefined ? undefined : portIn(healthText, 'health-port');
  const server = forwardAuthServer(log);
  // On a port of its own, since Envoy passes on the client's path. A 200 on the other would admit the request.
  const health = createServer((_, response) => response.writeHead(200, { Connection: 'close' }).end('ok\n'));
  const stopped = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));

  try {
    const url = await listen(server, port, host);
    const healthUrl = healthPort === undefined ? undefined : await listen(health, healthPort, host);
    console.log(`listening on ${url}`);
    if (healthUrl) log({ level: 'info', message: 'health check', url: healthUrl });
    await stopped;
  } finally {
    health.close().closeAllConnections();
    setTimeout(() => server.closeAllConnections(), LONGEST_STOP_MS).unref();
    await new Promise((resolve) => server.close(resolve));
  }
  log({ level: 'info', message: 'stopped' });
  return 0;
}
