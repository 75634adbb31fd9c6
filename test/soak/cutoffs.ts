import { setTimeout as sleep } from 'node:timers/promises';
import { IDLE_MS } from './idling.ts';
import { TENANTS, userOf } from './workload.ts';

/**
 * Cuts off one user after another while the callers work on the same sessions, and near the end a whole tenant.
 * Each request is repeated under one idempotency key until it is confirmed, and once more after a new login.
 */
export async function cutOffs({ plan, ledger, tally, random, progress, unfinished, send }) {
  async function confirmed(...request) {
    for (let tries = 0; tries < 200; tries++) {
      const [status, body] = await send(...request);
      if (status < 300) return body;
      await sleep(100);
    }
    throw new Error(`${request[2]} was never confirmed`);
  }

  async function cutOff(tenant, user, method, path, body, ended) {
    const repeat = () => confirmed(tenant, method, path, body, { 'Idempotency-Key': key });
    const key = crypto.randomUUID();
    const confirm = ledger.cuttingOff(tenant, ended);
    await repeat();
    confirm();
    tally.cutoffs++;

    const session_id = `later-${key}`;
    await confirmed(tenant, 'POST', `/internal/tenants/${tenant}/sessions`, { user_id: user, session_id });
    await repeat();
    const check = (session_ids) =>
      confirmed(tenant, 'POST', `/internal/tenants/${tenant}/sessions/check`, { session_ids });
    const { status, expires_at, created_at } = (await check([session_id])).sessions[0];
    // A restart can take so long that it idles out.
    const hasIdled = status === 'expired' && Date.parse(expires_at) === Date.parse(created_at) + IDLE_MS;
    if (status !== 'active' && !hasIdled) ledger.violations.misreported++;
    const sample = ended.slice(0, 100);
    ledger.checking(tenant, sample)(await check(sample));
  }

  do {
    const tenant = TENANTS[Math.floor(random() * TENANTS.length)];
    const [id = 's0'] = plan.list(tenant, progress(), false);
    const user = userOf(id);
    const ended = plan.ids.filter((each) => userOf(each) === user);
    await cutOff(tenant, user, 'DELETE', `/admin/sessions/user/${user}`, {}, ended);
  } while (unfinished() && progress() < 0.9);
  const [tenant] = TENANTS;
  await cutOff(tenant, 'anyone', 'POST', '/admin/sessions/revoke-all', { confirm: tenant }, plan.ids);
}
