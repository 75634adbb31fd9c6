import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startFaultProxy } from '../support/fault-proxy.ts';
import { peers } from './peers.ts';
import { createRig, freshEvents, verify } from './rig.ts';
import { interleave, timed } from './timing.ts';

/** Contestants that call loaded bundles, each time about fresh sessions. */
async function warmBundles(rig, sign, names) {
  const events = freshEvents(rig, sign);
  const contestants = {};
  for (const name of names) {
    const handler = await rig.load(name);
    contestants[name] = async () => {
      const event = await events[name]();
      const { ms, result } = await timed(() => handler(event));
      verify[name](result);
      return ms;
    };
  }
  return contestants;
}

export async function warm(setting, sign) {
  const rig = await createRig(setting);
  const own = await warmBundles(rig, sign, ['bulk-revoke', 'floor:revoke', 'floor:engine']);
  return interleave({ ...own, ...(await peers(setting, rig)) }, 100, 25);
}

/** Starts a process for one bundle. Its answers and reports come on `child.stdio[3]`. */
export function spawnFunction(setting, rig, name, event, { flags = [], calls = 0 } = {}) {
  const file = join(setting.scratch, 'event.json');
  writeFileSync(file, JSON.stringify(event));
  const args = [...flags, join(import.meta.dirname, 'invoke.mjs'), rig.bundle(name), file, String(calls)];
  const started = performance.now();
  const child = spawn(process.execPath, args, {
    env: rig.environment(name),
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  child.stdout.resume();
  return { child, started };
}

const cold = (names) => async (setting, sign) => {
  const rig = await createRig(setting);
  const events = freshEvents(rig, sign);
  const contestant = (name) => async () => {
    const { child, started } = spawnFunction(setting, rig, name, await events[name]());
    const closed = once(child, 'close');
    const [answer] = await Promise.race([once(child.stdio[3], 'data'), closed]);
    const ms = performance.now() - started;
    await closed;
    verify[name](JSON.parse(answer));
    return ms;
  };
  return interleave(Object.fromEntries(names.map((name) => [name, contestant(name)])), 40, 5);
};

export const coldRevoke = cold(['bulk-revoke', 'floor:revoke', 'floor:empty']);
export const coldGuard = cold(['guard', 'floor:guard']);

/** Counts the calls of the authorizer and the handler. Each is held, so that calls sent together overlap. */
export async function calls(setting, sign) {
  const proxy = await startFaultProxy(setting.engine);
  let [inFlight, rounds] = [0, 0];
  proxy.inject(() => async (call, forward) => {
    if (inFlight++ === 0) rounds++;
    await sleep(200);
    return forward(call.input).finally(() => inFlight--);
  });
  const rig = await createRig({ ...setting, endpoint: proxy.url });
  const [authorize, revoke] = [await rig.load('authorizer'), await rig.load('bulk-revoke')];
  const event = rig.revokeEvent(await rig.seed(100));
  const asAdministrator = rig.guardEvent(await sign({ tenant_id: 'demo', roles: ['admin'], sid: 'own' }));
  // A login's first request also records its session.
  await authorize(asAdministrator);
  proxy.calls.length = 0;
  rounds = 0;
  assert(await authorize(asAdministrator));
  verify['bulk-revoke'](await revoke(event));
  return { text: `${proxy.calls.length} calls in ${rounds} rounds` };
}
