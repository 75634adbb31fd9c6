import { setTimeout as sleep } from 'node:timers/promises';
import { TENANTS } from './workload.ts';

export const IDLE_MS = 6000;

/**
 * Uses a session from changing places, leaves it, and comes back close to the moment when it idles out, while checks
 * watch it. It must not be admitted late or expire early, and once its expiry is stored it must stay expired.
 */
export async function idleVisits({ ledger: { violations }, tally, random, unfinished, send, visit, activityOf }) {
  const tenant = TENANTS[1];
  const path = `/internal/tenants/${tenant}/sessions`;

  async function untilIdle(session, registeredAt) {
    const visitBoth = await visit(tenant, session);
    // Its last use is no earlier than `from`, and no later than `to`.
    const lastUse = { from: registeredAt, to: Date.now() };
    let hasEnded = false;

    /** Call before a request. Returns what to call if it finds the session active. */
    function expecting() {
      const [hadEnded, isOverdue] = [hasEnded, Date.now() > lastUse.to + IDLE_MS];
      return () => {
        if (hadEnded) violations.revived++;
        else if (isOverdue) violations.idledLate++;
      };
    }

    async function use() {
      const [startedAt, foundActive, { to }] = [Date.now(), expecting(), lastUse];
      lastUse.to = Infinity;
      const { statuses, recorded } = await visitBoth(`10.0.0.${Math.floor(random() * 3)}`);
      if (statuses.includes(200)) foundActive();
      // A request that got no answer may have been admitted.
      lastUse.to = statuses.every((status) => status === 401) ? to : Date.now();
      // One that came late may lose the race with the expiry.
      if (recorded && Date.now() < lastUse.from + IDLE_MS * 0.75) lastUse.from = startedAt;
    }

    async function watch() {
      const [foundActive, { from }] = [expecting(), lastUse];
      const [, body] = await send(tenant, 'POST', `${path}/check`, { session_ids: [session.session_id] });
      const { status, expires_at } = body?.sessions?.[0] ?? {};
      if (status === 'active') foundActive();
      if (status !== 'expired') return;
      if (Date.parse(expires_at) < from + IDLE_MS * 0.75) violations.idledEarly++;
      hasEnded ||= (await activityOf(tenant, session.session_id)).idled !== undefined;
    }

    for (let round = 0; !hasEnded && round < 20; round++) {
      await Promise.all([use(), sleep(random() * 100).then(watch)]);
      await sleep(IDLE_MS * (unfinished() ? 0.5 + random() * 0.6 : 1));
      if (!unfinished()) await watch();
    }
    await use();
    await watch();
    if (hasEnded) tally.idledOut++;
  }

  while (unfinished()) {
    const session = { user_id: `idling-${crypto.randomUUID()}`, session_id: `idling-${crypto.randomUUID()}` };
    const registeredAt = Date.now();
    if ((await send(tenant, 'POST', path, session))[0] === 201) await untilIdle(session, registeredAt);
  }
}
