import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

/** Runs a program without blocking the servers in this process. The promise also carries the child. */
export function run([command, ...args], { input = '', ...options } = {}) {
  const child = spawn(command, args, options);
  child.stdin.on('error', () => {}).end(input);
  const finished = Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return Object.assign(
    finished.then(([stdout, stderr, [status]]) => ({ status, stdout, stderr })),
    { child },
  );
}
