import { randomBytes } from 'node:crypto';
import { invalid, Problem } from '../model/problems.ts';
import type { SessionRecord } from '../model/records.ts';
import { isoTime, type SessionView, viewOf } from '../model/status.ts';
import { type Call, tenantNotFound } from './call.ts';

const DEFAULT_LIFETIME_MS = 24 * 60 * 60 * 1000;

export type Registration = Pick<SessionRecord, 'user_id'> &
  Partial<Pick<SessionRecord, 'session_id' | 'expires_at' | 'ip' | 'user_agent' | 'device_id'>>;

/** Stores a new session. A stored session is never changed, so no registration can undo a revocation. */
export async function registerSession(
  call: Call,
  tenant: string,
  wanted: Registration,
): Promise<{ created: boolean; session: SessionView }> {
  const { store, clock } = call;
  const now = clock.now();
  const record: SessionRecord = {
    ...wanted,
    session_id: wanted.session_id ?? `sess_${randomBytes(16).toString('hex')}`,
    created_at: now,
    expires_at: expiryOf(wanted.expires_at, now, call.maxLifetimeMs),
    request_id: call.requestId,
  };

  const known = await store.readLogin(tenant, record.user_id, record.session_id);
  if (!known.tenantExists) throw tenantNotFound(tenant);
  const { created, state } = await store.sessions.createUnlessKnown(tenant, record, known);
  const session = viewOf(record.session_id, state, known.cutoffs, clock.now());
  if (!created && (session.status !== 'active' || session.user_id !== record.user_id)) {
    throw new Problem('session_conflict');
  }
  return { created, session };
}

function expiryOf(wanted: number | undefined, now: number, maxLifetimeMs: number): number {
  if (wanted === undefined) return now + Math.min(DEFAULT_LIFETIME_MS, maxLifetimeMs);
  if (wanted > now && wanted <= now + maxLifetimeMs) return wanted;
  const description = `must be after ${isoTime(now)} and no later than ${isoTime(now + maxLifetimeMs)}`;
  throw invalid([{ field: 'expires_at', code: 'range', description }]);
}
