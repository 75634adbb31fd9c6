import { setTimeout as sleep } from 'node:timers/promises';
import { TENANTS } from './workload.ts';

export const LEASE_MS = 400;

/**
 * Takes a lease on a session that nobody else revokes, in both guards, and keeps renewing it while the session is
 * revoked. Every visit that starts after the answer must be refused.
 */
export async function leasedVisits({ ledger, tally, unfinished, send, visit }) {
  for (let n = 0; unfinished(); n++) {
    // The first tenant is cut off near the end.
    const tenant = TENANTS[1 + (n % (TENANTS.length - 1))];
    const session = { user_id: `leased-${crypto.randomUUID()}`, session_id: `leased-${crypto.randomUUID()}` };
    if ((await send(tenant, 'POST', `/internal/tenants/${tenant}/sessions`, session))[0] !== 201) continue;
    const visitBoth = await visit(tenant, session);
    await visitBoth();

    let answered;
    const request =
      n % 4 === 3
        ? [`/admin/sessions/user/${session.user_id}`, {}]
        : ['/admin/sessions/bulk', { session_ids: [session.session_id] }];
    const revoking = send(tenant, 'DELETE', ...request).then((answer) => {
      answered = answer;
    });
    while (!answered) await Promise.race([revoking, visitBoth().then(() => sleep(20))]);
    const [status, body] = answered;
    if (status !== 200 || body.failed?.length > 0) continue;
    const { statuses } = await visitBoth();
    tally.visitsAfterAnswers += statuses.length;
    ledger.violations.passesAfterAnswer += statuses.filter((each) => each === 200).length;
  }
}

/**
 * Keeps a guard with no lease busy with one session while that is revoked. Its reads are shared, and their replies are
 * often held for longer than the revocation takes. Every visit that starts after the answer must be refused.
 */
export async function crowdedVisits({ ledger, tally, unfinished, send, crowdedGuard }) {
  const [, tenant_id] = TENANTS;
  while (unfinished()) {
    const session = { user_id: `leased-${crypto.randomUUID()}`, session_id: `leased-${crypto.randomUUID()}` };
    if ((await send(tenant_id, 'POST', `/internal/tenants/${tenant_id}/sessions`, session))[0] !== 201) continue;
    const isAdmitted = () =>
      crowdedGuard.admitSession({ ...session, tenant_id }).then(
        () => true,
        () => false,
      );
    const during = [];
    const crowd = setInterval(() => during.push(isAdmitted(), isAdmitted()), 100);
    await sleep(100);
    const [status, body] = await send(tenant_id, 'DELETE', '/admin/sessions/bulk', {
      session_ids: [session.session_id],
    });
    clearInterval(crowd);
    if (status === 200 && body.failed.length === 0) {
      tally.crowdedVisitsAfterAnswers++;
      if (await isAdmitted()) ledger.violations.passesAfterAnswer++;
    }
    await Promise.all(during);
  }
}

/** A rule for the fault proxy: the crowded guard's reads are made at once, and half of them answered late. */
export const lateReplies =
  (random) =>
  ({ role }) =>
    role === 'crowded' &&
    random() < 0.5 &&
    ((call, forward) => forward(call.input).then((reply) => sleep(LEASE_MS * 4, reply)));
