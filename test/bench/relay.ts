import { connect, createServer } from 'node:net';

// A process that delays each request on its way to an engine, as a network would.

const [port, target, delayMs] = process.argv.slice(2).map(Number);

createServer({ noDelay: true }, (client) => {
  const engine = connect({ port: target, host: '127.0.0.1', noDelay: true });
  client.on('data', (chunk) => setTimeout(() => engine.write(chunk), delayMs));
  engine.pipe(client);
  for (const socket of [client, engine]) socket.on('error', () => {});
  client.on('close', () => engine.destroy());
}).listen(port, '127.0.0.1');
