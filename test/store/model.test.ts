import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { Refusal } from '../../functions/model/refusal.ts';
import { checkSessions } from '../../functions/sessions/check.ts';
import { revokeTenant, revokeUser } from '../../functions/sessions/cutoff.ts';
import { guardRule } from '../../functions/sessions/guard.ts';
import { registerSession } from '../../functions/sessions/register.ts';
import { revokeSessions } from '../../functions/sessions/revoke.ts';
import { StoreError } from '../../functions/store/errors.ts';
import { digestOf } from '../../functions/store/keys.ts';
import { faults } from '../support/fault-proxy.ts';
import { putAll, tenantItems } from '../support/seed.ts';
import { useTable } from '../support/store.ts';

// The model holds what callers have been told. A session's `ended` is 'no', 'yes', or 'maybe' after an answer that
// left it open; the next read settles a 'maybe', and nothing ever leaves 'yes'.

const fixture = useTable();
const LIFETIME = 10_000;
const RETENTION = 1_000_000;
const IDS = ['a', 'b', 'c', 'd'];

/** Each fault lasts for one command. They end in a denial or pass, so that no command waits for its deadline. */
const FAULTS = {
  none: () => undefined,
  retried: (_, n) => [faults.lostReply, faults.throttle, faults.serverError][n],
  readsFail: () => faults.denied,
  partlyRead: (_, n) => (n === 0 ? faults.unprocessed(({ sk }) => sk.S === 'revoked') : faults.denied),
  writesFail: ({ operation }) => operation !== 'BatchGetItem' && faults.denied,
  writesUnconfirmed: ({ operation }) =>
    operation !== 'BatchGetItem' && ((call, forward) => forward(call.input).then(faults.denied)),
  partlyWritten: ({ operation }, n) =>
    operation !== 'BatchGetItem' && (n < 2 ? faults.unprocessed((item) => item.session_id?.S < 'c') : faults.denied),
};

const FAILED = Symbol('the store failed');
const orFailed = (promise) => promise.catch((error) => (error instanceof StoreError ? FAILED : Promise.reject(error)));
const doubt = (session) => {
  if (session?.ended === 'no') session.ended = 'maybe';
};

function observe(world, session, active) {
  if (world.now >= session.expires) return expect(active).toBe(false);
  if (session.ended === 'maybe') session.ended = active ? 'no' : 'yes';
  expect(active).toBe(session.ended === 'no');
}

/** Takes up a session or a block that a command may have stored without saying so. */
async function adopt(world, { tenant, sessions }, id) {
  world.clearFault();
  if (sessions.has(id)) return;
  const { session, flag } = (await fixture.store().sessions.read(tenant, [id])).get(id);
  if (flag) sessions.set(id, { ended: 'yes', blocked: true });
  else if (session) sessions.set(id, { user: session.user_id, expires: session.expires_at, ended: 'maybe' });
}

/** Presents a token to a guard that registers on first sight. Gives 'admitted', the refusal's cause, or FAILED. */
function present(world, { tenant, ids: [id], user }, at) {
  const refused = (error) => (error instanceof Refusal ? error.code : Promise.reject(error));
  const admitting = guardRule({ registerOnFirstSight: true })({ tenant, user, session: id, at }, {}, world.call);
  return orFailed(admitting.then(() => 'admitted', refused));
}

async function cutOff(world, { sessions, cutoffs }, { user, except }, revoke) {
  const cutoff = { user, until: (Math.floor(world.now / 1000) + 1) * 1000 };
  const mine = [...sessions].filter(([, session]) => session.user && [session.user, undefined].includes(user));
  const candidate = mine.find(([id]) => id === except)?.[1];
  const before = { now: world.now };
  const outcome = await orFailed(revoke());
  if (outcome !== FAILED && except) {
    candidate ? observe(before, candidate, outcome.spared) : expect(outcome.spared).toBe(false);
  }
  for (const [id, session] of mine) {
    if (outcome === FAILED) doubt(session);
    else if (!(outcome.spared && id === except)) session.ended = 'yes';
  }
  cutoffs.push({ ...cutoff, sure: outcome !== FAILED, spared: outcome.spared && except });
  // A failed cut-off does not wait out its second.
  if (outcome === FAILED) world.now += 1000;
}

const ACTIONS = {
  async register(world, { tenant, sessions, ids: [id], user }) {
    const wanted = { session_id: id, user_id: user, expires_at: world.now + LIFETIME };
    const outcome = await orFailed(registerSession(world.call(), tenant, wanted)).catch((error) => error.kind);
    const known = sessions.get(id);
    if (known) {
      if (outcome === FAILED) return;
      if (known.user !== user || known.damaged) return expect(outcome).toBe('session_conflict');
      return observe(world, known, outcome.created === false);
    }
    if (outcome !== FAILED) expect(outcome).toMatchObject({ created: true, session: { status: 'active' } });
    world.clearFault();
    const stored = (await fixture.store().sessions.read(tenant, [id])).get(id).session;
    if (outcome !== FAILED || stored) sessions.set(id, { user, expires: wanted.expires_at, ended: 'no' });
  },

  async revoke(world, step) {
    const { tenant, sessions, ids, blockUnknown } = step;
    const outcome = await orFailed(revokeSessions(world.call(), { tenant, actor: 'ann', blockUnknown }, ids));
    const unseen = (id) => !sessions.has(id) || sessions.get(id).blocked;
    if (outcome !== FAILED && blockUnknown)
      expect(outcome.result.blocked).toEqual(outcome.result.succeeded.filter(unseen));
    if (blockUnknown) for (const id of ids) await adopt(world, step, id);
    if (outcome === FAILED) return void ids.map((id) => doubt(sessions.get(id)));
    const { total, succeeded, failed, failures } = outcome.result;
    expect([[...succeeded, ...failed].sort(), total]).toEqual([[...new Set(ids)].sort(), new Set(ids).size]);
    for (const id of succeeded) sessions.get(id).ended = 'yes';
    for (const { session_id, code } of failures) {
      if (code === 'not_found') expect([sessions.has(session_id), blockUnknown]).toEqual([false, false]);
      else doubt(sessions.get(session_id));
      if (world.fault === 'none') expect(code).toBe('not_found');
    }
  },

  revokeUser(world, step) {
    const { tenant, user } = step;
    const except = step.spare ? step.ids[0] : undefined;
    const order = { tenant, actor: 'ann', user, exceptSessionId: except };
    return cutOff(world, step, { user, except }, () => revokeUser(world.call(), order));
  },

  revokeTenant: (world, step) =>
    cutOff(world, step, {}, () => revokeTenant(world.call(), { tenant: step.tenant, actor: 'ann' })),

  /** A token issued just now, which says nothing of its login. */
  async refresh(world, step) {
    const [id] = step.ids;
    const known = step.sessions.get(id);
    const answer = await present(world, step, world.now);
    await adopt(world, step, id);
    if (answer === FAILED) return;
    if (!known) expect(answer).toBe('admitted');
    const session = step.sessions.get(id);
    if (session.user === step.user) observe(world, session, answer === 'admitted');
    else expect(answer).not.toBe('admitted');
  },

  /** A token from earlier, which can show that a session began before a cut-off. */
  async oldToken(world, step) {
    const [[id], at] = [step.ids, world.now - step.ms];
    const reaching = step.cutoffs.filter(
      ({ user, until, spared }) => (user ?? step.user) === step.user && at < until && spared !== id,
    );
    const answer = await present(world, step, at);
    await adopt(world, step, id);
    const session = step.sessions.get(id);
    if (reaching.some(({ sure }) => sure)) expect(answer).not.toBe('admitted');
    if (session?.user !== step.user) return;
    if (reaching.length > 0 && answer === FAILED) doubt(session);
    else if (reaching.length > 0 && answer === 'session_revoked') session.ended = 'yes';
    else if (answer !== FAILED) observe(world, session, answer === 'admitted');
  },

  async damage(_, { tenant, sessions, ids: [id], attribute }) {
    if (!sessions.get(id)?.user) return;
    const Key = { pk: `S#${tenant}#${digestOf(id)}`, sk: 'session' };
    await fixture.db.update({ TableName: fixture.name, Key, UpdateExpression: `REMOVE ${attribute}` });
    Object.assign(sessions.get(id), { damaged: true, ended: 'yes' });
  },

  async check(world, { tenant, sessions }) {
    const views = await orFailed(checkSessions(world.call(), tenant, IDS));
    if (views === FAILED) return expect(world.fault).not.toBe('none');
    for (const { session_id, status } of views) {
      const session = sessions.get(session_id);
      if (!session?.damaged) expect(status === 'unknown').toBe(!session);
      if (session) observe(world, session, status === 'active');
    }
  },

  async guard(world, { tenant, sessions, ids: [id], user }) {
    const refused = (error) => (error instanceof Refusal ? false : Promise.reject(error));
    const admitting = guardRule({})({ tenant, user, session: id }, {}, world.call);
    const admitted = await orFailed(admitting.then(() => true, refused));
    if (admitted === FAILED) expect(world.fault).not.toBe('none');
    else if (sessions.get(id)?.user === user) observe(world, sessions.get(id), admitted);
    else expect(admitted).toBe(false);
  },

  async wait(world, { ms }) {
    world.now += ms;
  },
};

const weighted = (weights) => fc.constantFrom(...Object.entries(weights).flatMap(([name, n]) => Array(n).fill(name)));
const command = fc
  .record({
    action: weighted({
      register: 10,
      revoke: 4,
      revokeUser: 5,
      revokeTenant: 1,
      check: 6,
      guard: 4,
      refresh: 6,
      oldToken: 4,
      damage: 1,
      wait: 2,
    }),
    blockUnknown: fc.constantFrom(false, false, true),
    spare: fc.boolean(),
    attribute: fc.constantFrom('expires_at', 'created_at', 'user_id'),
    fault: weighted({ ...Object.fromEntries(Object.keys(FAULTS).map((name) => [name, 1])), none: 7 }),
    tenant: fc.constantFrom(0, 1),
    user: fc.constantFrom('alice', 'bob'),
    ids: fc.array(fc.constantFrom(...IDS), { minLength: 1, maxLength: 5 }),
    ms: fc.constantFrom(1, 999, 4000, LIFETIME),
  })
  .map((step) => ({
    check: () => true,
    toString: () => JSON.stringify(step),
    async run(model, world) {
      let calls = 0;
      world.fault = step.fault;
      world.clearFault = fixture.proxy.inject((call) => FAULTS[step.fault](call, calls++));
      await ACTIONS[step.action](world, { ...step, ...model[step.tenant] }).finally(world.clearFault);
    },
  }));

it('keeps the five promises through any order of calls, faults and time', { timeout: 240_000 }, async () => {
  let runs = 0;
  const property = fc.asyncProperty(fc.commands([command], { maxCommands: 50, size: 'max' }), async (commands) => {
    const model = [0, 1].map((n) => ({ tenant: `run${runs}-${n}`, sessions: new Map(), cutoffs: [] }));
    runs++;
    for (const { tenant } of model) await putAll(fixture.db, fixture.name, tenantItems(tenant));
    const world = { now: 1_800_000_000_000 };
    const clock = { now: () => world.now, sleep: (ms) => ACTIONS.wait(world, { ms }) };
    world.call = () => fixture.call({ clock, maxLifetimeMs: LIFETIME, retentionMs: RETENTION });
    await fc.asyncModelRun(() => ({ model, real: world }), commands);
    world.fault = 'none';
    for (const state of model) await ACTIONS.check(world, state);
  });
  await fc.assert(property, { seed: 20261220, numRuns: 40, endOnFailure: true });
});
