import type { Revocation, SessionState } from './records.ts';

export const STATUSES = ['active', 'revoked', 'expired', 'unknown'] as const;
export type Status = (typeof STATUSES)[number];

export interface Verdict {
  readonly status: Status;
  /** The earliest revocation that applies. */
  readonly revocation?: Revocation;
}

/**
 * The one definition of a session's status.
 *
 * @param loginAt When a presented token says that its login took place. It lets a cut-off end a session that was
 * never stored, or that was stored only after the cut-off.
 */
export function statusOf(
  { session, flag }: SessionState,
  cutoffs: readonly Revocation[],
  now: number,
  loginAt = Number.POSITIVE_INFINITY,
): Verdict {
  const begun = Math.min(session?.created_at ?? Number.POSITIVE_INFINITY, loginAt);
  const covering = cutoffs.filter((cutoff) => begun <= cutoff.revoked_at);
  // A cut-off that came after the expiry did not end the session, so it is not named as the cause.
  const causes = covering.filter((cutoff) => !session || cutoff.revoked_at < session.expires_at);
  if (flag) causes.unshift(flag);
  const revocation = causes.sort((a, b) => a.revoked_at - b.revoked_at)[0];
  if (revocation) return { status: 'revoked', revocation };
  if (!session) return { status: 'unknown' };
  return { status: now < session.expires_at && covering.length === 0 ? 'active' : 'expired' };
}

export interface SessionView {
  session_id: string;
  status: Status;
  user_id?: string;
  created_at?: string;
  expires_at?: string;
  ip?: string;
  user_agent?: string;
  device_id?: string;
  revoked_at?: string;
  revoked_by?: string;
  reason?: string;
}

export interface Page {
  sessions: SessionView[];
  next_cursor: string | null;
}

export const isoTime = (ms: number): string => new Date(ms).toISOString();

/** A session as callers read it. */
export function viewOf(id: string, state: SessionState, cutoffs: readonly Revocation[], now: number): SessionView {
  const { status, revocation } = statusOf(state, cutoffs, now);
  const { session, flag } = state;
  return {
    session_id: id,
    status,
    user_id: (session ?? flag)?.user_id,
    ...(session && {
      created_at: isoTime(session.created_at),
      expires_at: isoTime(session.expires_at),
      ip: session.ip,
      user_agent: session.user_agent,
      device_id: session.device_id,
    }),
    ...(revocation && {
      revoked_at: isoTime(revocation.revoked_at),
      revoked_by: revocation.revoked_by,
      reason: revocation.reason,
    }),
  };
}
