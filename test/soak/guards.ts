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
