import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

/** Runs a program without blocking the servers in this process. The promise also has the child and its output so far. */
export function run([command, ...args], { input = '', ...options } = {}) {
  const child = spawn(command, args, options);
  child.stdin.on('error', () => {}).end(input);
  const chunks = [];
  child.stdout.setEncoding('utf8').on('data', (chunk) => chunks.push(chunk));
  const output = () => chunks.join('');
  const finished = Promise.all([text(child.stderr), once(child, 'close')]);
  return Object.assign(
    finished.then(([stderr, [status]]) => ({ status, stdout: output(), stderr })),
    { child, output },
  );
}
