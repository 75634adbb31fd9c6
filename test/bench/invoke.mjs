import { readFileSync, writeSync } from 'node:fs';

// A new function instance: loads a bundle, calls it, and writes the first answer to descriptor 3.
// Given a number of calls, it goes on, and writes its memory after each thousand.

const [bundle, eventFile, calls] = process.argv.slice(2);
const event = readFileSync(eventFile, 'utf8');
const { handler } = await import(bundle);
const invoke = () => handler(JSON.parse(event), { getRemainingTimeInMillis: () => 9000 });

writeSync(3, `${JSON.stringify(await invoke())}\n`);
for (let n = 1; n <= Number(calls ?? 0); n++) {
  const answer = await invoke();
  if (n % 1000 === 0) {
    const memory = { rss: process.memoryUsage.rss() / 1e6, peak: (process.resourceUsage().maxRSS * 1024) / 1e6 };
    writeSync(3, `${JSON.stringify({ ...memory, answer })}\n`);
  }
}
process.exit();
