import { faults } from '../support/fault-proxy.ts';

export const TENANTS = ['north', 'south', 'east', 'west'];
// Callers draw from a window this wide, which moves through the sessions: lists overlap, and fresh IDs keep coming.
const WINDOW = 600;

/** Session n has the same ID in every tenant, but each twentieth exists in one tenant only. */
export const exists = (tenant, id) => {
  const n = Number(id.slice(1));
  return n % 20 !== 19 || TENANTS[Math.floor(n / 20) % TENANTS.length] === tenant;
};

export const userOf = (id) => `user-${Math.floor(Number(id.slice(1)) / 25)}`;

export function workload(operations, random) {
  const perTenant = WINDOW + Math.ceil(operations / 40);
  const draw = (progress) => Math.floor(Math.min(progress, 1) * (perTenant - WINDOW) + random() * WINDOW);
  return {
    ids: Array.from({ length: perTenant }, (_, n) => `s${n}`),

    /** Up to 100 IDs. Each tenant spares some that the others revoke. */
    list(tenant, progress, toRevoke) {
      const numbers = Array.from({ length: random() < 0.8 ? 100 : 1 + Math.floor(random() * 100) }, () =>
        draw(progress),
      );
      const spared = (n) => toRevoke && n % 10 === TENANTS.indexOf(tenant);
      return numbers.map((n) => `s${spared(n) ? n - (n % 10) + 5 : n}`).filter((id) => Number(id.slice(1)) < perTenant);
    },
  };
}

/** A rule for the fault proxy, which counts what it injects. */
export function storeFaults(random, counts) {
  const odds = {
    unprocessed: 0.15,
    throttle: 0.03,
    serverError: 0.02,
    lostReply: 0.02,
    emptyReply: 0.005,
    hang: 0.002,
  };
  const all = { ...faults, unprocessed: faults.unprocessed(() => random() < 0.3) };
  return ({ role }) => {
    // Only the functions' calls: a restart also makes sure of the table.
    if (!role) return undefined;
    const name = Object.keys(odds).find((each) => random() < odds[each]);
    if (name) counts[name] = (counts[name] ?? 0) + 1;
    return all[name];
  };
}
