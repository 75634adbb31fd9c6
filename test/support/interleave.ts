import { setImmediate as turn } from 'node:timers/promises';
import { dynamoDbClient, Table } from '../../functions/store/table.ts';
import { faults } from './fault-proxy.ts';

const FAULTS = {
  refused: faults.rejected,
  unconfirmed: (call, forward) => forward(call.input).then(faults.rejected),
};

export const FAULT_NAMES = Object.keys(FAULTS);

/**
 * Runs operations side by side, one DynamoDB call or one sleep at a time, in an order that the test chooses.
 *
 * @param matters Calls that it turns down, such as those to the copies of other users, are not held.
 */
export function interleaver(fixture, world, matters) {
  const client = dynamoDbClient({ endpoint: fixture.proxy.url });
  const waiting = [];
  const running = new Set();

  function track(work) {
    const settled = work.catch(() => {}).finally(() => running.delete(settled));
    running.add(settled);
    return work;
  }

  const held = (lane, run) =>
    new Promise((resolve, reject) => waiting.push({ lane, run: (fault) => run(fault).then(resolve, reject) }));

  function sendWith(command, fault) {
    const undo = fixture.proxy.inject(() => FAULTS[fault]);
    return client.send(command).finally(undo);
  }

  /** What an operation in this lane uses for a table and a clock. */
  const partsOf = (lane) => ({
    table: new Table(fixture.name, {
      send: (command) =>
        matters(command.input) ? held(lane, (fault) => sendWith(command, fault)) : track(client.send(command)),
    }),
    clock: {
      now: () => world.now,
      sleep(ms) {
        const wake = world.now + ms;
        return held(lane, async () => void Object.assign(world, { now: Math.max(world.now, wake) }));
      },
    },
  });

  async function untilAllWait() {
    do {
      await Promise.all(running);
      await turn();
    } while (running.size > 0);
  }

  /** `turns` says which lane goes next, and its last goes on to the end. `failing` gives a fault by a call's number. */
  async function run(operations, turns, failing) {
    const results = Promise.allSettled(operations.map((operation, lane) => operation(partsOf(lane))));
    for (let n = 0; ; n++) {
      await untilAllWait();
      if (waiting.length === 0) break;
      const wanted = waiting.findIndex(({ lane }) => lane === (turns[n] ?? turns.at(-1)));
      await waiting.splice(Math.max(wanted, 0), 1)[0].run(failing(n));
    }
    for (const { reason } of await results) if (reason) throw reason;
  }
  return { run, close: () => client.destroy() };
}
