import { covers } from './cutoffs.ts';
import type { Flag, SessionState, UserState } from './records.ts';

export const STATUSES = ['active', 'revoked', 'expired', 'unknown'] as const;
export type Status = (typeof STATUSES)[number];

export interface Verdict {
  readonly status: Status;
  /** The earliest revocation that applies. */
  readonly revocation?: Flag;
  /** The status is `unknown` because of a damaged item, and not for want of a record. */
  readonly damaged?: true;
}

export type Known = SessionState & Partial<UserState>;

/** Whether a token's login is that of an earlier session under the stored one's ID. */
export const isEarlierLogin = ({ session }: Known, loginAt = Infinity): boolean =>
  loginAt < (session?.logins_from ?? 0);

/**
 * The one definition of a session's status.
 *
 * @param loginAt When a presented token says that its login took place. It lets a cut-off end a session that was
 * never stored, or that was stored only after the cut-off.
 */
export function statusOf(known: Known, now: number, loginAt = Infinity): Verdict {
  const { session, flag, cutoffs = [] } = known;
  const begun = Math.min(session?.created_at ?? Infinity, loginAt);
  const covering = cutoffs.filter((cutoff) => covers(cutoff, begun, known.digest));
  // A cut-off that came after the expiry did not end the session, so it is not named as the cause.
  const causes: Flag[] = covering.filter((cutoff) => !session || cutoff.revoked_at < session.expires_at);
  if (flag) causes.unshift(flag);
  const revocation = causes.sort((a, b) => (a.revoked_at ?? Infinity) - (b.revoked_at ?? Infinity))[0];
  if (revocation) return { status: 'revoked', revocation };
  if (session && (now >= session.expires_at || covering.length > 0)) return { status: 'expired' };
  if (isEarlierLogin(known, loginAt)) return { status: 'expired' };
  if (known.damagedSession || known.damagedCutoff) return { status: 'unknown', damaged: true };
  return { status: session ? 'active' : 'unknown' };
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
  /** Its record, or a cut-off that bears on it, is damaged. It is refused, and can be revoked. */
  damaged?: true;
}

export interface Page {
  sessions: SessionView[];
  next_cursor: string | null;
  /** Sessions from before the upgrade to this release may be missing, because the backfill has not finished. */
  incomplete?: true;
}

export const isoTime = (ms: number): string => new Date(ms).toISOString();

/** A session as callers read it. */
export function viewOf(id: string, known: Known, now: number): SessionView {
  const { status, revocation, damaged } = statusOf(known, now);
  const { session, damagedSession, flag } = known;
  return {
    session_id: id,
    status,
    user_id: session?.user_id ?? damagedSession?.user_id ?? flag?.user_id,
    ...(session && {
      created_at: isoTime(session.created_at),
      expires_at: isoTime(session.expires_at),
      ip: session.ip,
      user_agent: session.user_agent,
      device_id: session.device_id,
    }),
    ...(revocation && {
      revoked_at: revocation.revoked_at === undefined ? undefined : isoTime(revocation.revoked_at),
      revoked_by: revocation.revoked_by,
      reason: revocation.reason,
    }),
    damaged,
  };
}
