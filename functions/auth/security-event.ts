import { timeIn } from '../lib/time.ts';
import { type Claims, sessionAt } from '../model/claims.ts';
import type { Signal, Signals } from '../model/signal.ts';
import { cutTo, MAX_REASON_LENGTH } from '../model/values.ts';
import { unauthorized } from './jwt.ts';
import { formatOf, membersOf, type SignalSource } from './signal-source.ts';

const BASE = 'https://schemas.openid.net/secevent';
const SESSION_REVOKED = `${BASE}/caep/event-type/session-revoked`;
const REVOKING = new Set([
  SESSION_REVOKED,
  ...['account-disabled', 'account-purged', 'sessions-revoked'].map((name) => `${BASE}/risc/event-type/${name}`),
]);

/** Reads a security event token, as Shared Signals pushes it. */
export async function readSecurityEvents(source: SignalSource, token: string): Promise<Signals> {
  const { claims, tenant, ...origin } = await source.verify(token.trim(), ['secevent+jwt']);
  const events = Object.entries(membersOf(claims.events));
  if (events.length === 0) throw unauthorized('wrong_kind_of_token');
  const signals = events
    .filter(([type]) => REVOKING.has(type))
    .map(([type, payload]): Signal => {
      const event = membersOf(payload);
      // Okta puts the subject inside the event.
      const subject = membersOf(claims.sub_id ?? event.subject);
      const reason = membersOf(event.reason_admin).en;
      return {
        ...origin,
        ...targetOf(source, subject, type === SESSION_REVOKED),
        kind: type.slice(type.lastIndexOf('/') + 1),
        at: Math.min(origin.at, timeIn(event.event_timestamp) ?? Infinity),
        reason: typeof reason === 'string' ? cutTo(reason, MAX_REASON_LENGTH) : undefined,
      };
    });
  return { tenant, signals, ignored: events.length - signals.length };
}

/** An event about an account ends all of its sessions, even if it names one. */
function targetOf(
  source: SignalSource,
  subject: Claims,
  aboutSession: boolean,
): Pick<Signal, 'session' | 'user' | 'mayBeUser'> {
  const opaqueId = (identifier: Claims): string | undefined =>
    aboutSession && formatOf(identifier) === 'opaque' ? sessionAt(identifier, 'id') : undefined;
  const bare = opaqueId(subject);
  // CAEP's own examples mean a session by this.
  if (bare !== undefined) return { ...source.target(bare, undefined), mayBeUser: source.userOf(bare) !== undefined };
  return source.target(opaqueId(membersOf(subject.session)), source.userInSubject(subject.user ?? subject));
}
