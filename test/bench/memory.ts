import { text } from 'node:stream/consumers';
import { startFaultProxy } from '../support/fault-proxy.ts';
import { createRig, freshEvents, verify } from './rig.ts';
import { spawnFunction } from './speed.ts';

/** Lambda gives a tenth of a function's memory to V8's two semi-spaces, and the rest to its old space. */
const heapFlags = (mb) => [
  `--max-semi-space-size=${Math.floor(mb / 20)}`,
  `--max-old-space-size=${mb - Math.floor(mb / 10)}`,
];

export async function memory(setting, sign) {
  // Writes are acknowledged and dropped, so that each of the 10,000 calls finds its sessions fresh and does all of its work.
  const proxy = await startFaultProxy(setting.engine, { record: false });
  const replies = new Map();
  proxy.inject(({ operation, raw }) => async (call, forward) => {
    if (operation === 'BatchWriteItem') return { status: 200, body: { UnprocessedItems: {} } };
    if (!replies.has(raw)) replies.set(raw, await forward(call.input));
    return replies.get(raw);
  });
  const rig = await createRig({ ...setting, endpoint: proxy.url });
  const events = freshEvents(rig, sign);

  const lines = [];
  for (const name of ['bulk-revoke', 'guard']) {
    for (const mb of [128, 1024]) {
      const { child } = spawnFunction(setting, rig, name, await events[name](), {
        flags: heapFlags(mb),
        calls: 10_000,
      });
      const [, ...reports] = (await text(child.stdio[3])).trim().split('\n').map(JSON.parse);
      for (const { answer } of reports) verify[name](answer);
      const each = reports.map(({ rss }) => Math.round(rss)).join(' ');
      lines.push(
        `${name}, heap of a ${mb} MB function: peak ${Math.round(reports[9].peak)} MB; by thousand calls ${each}`,
      );
    }
  }
  return { text: lines.join('\n') };
}
