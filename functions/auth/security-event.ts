import { membersOf } from '../lib/json-object.ts';
import { type Claims, sessionAt } from '../model/claims.ts';
import { Refusal } from '../model/refusal.ts';
import { eventName, REVOKING_EVENTS, SESSION_REVOKED, type Signal, type Signals } from '../model/signal.ts';
import { cutTo, MAX_REASON_LENGTH } from '../model/values.ts';
import { formatOf, type SignalSource, signalTimeIn } from './signal-source.ts';

/** Reads a security event token, as Shared Signals pushes it. */
export async function readSecurityEvents(
  source: SignalSource,
  token: string,
  ignore: readonly string[] = [],
): Promise<Signals> {
  const { claims, tenant, ...origin } = await source.verify(token.trim(), ['secevent+jwt']);
  const events = Object.entries(membersOf(claims.events));
  if (events.length === 0) throw new Refusal('wrong_kind_of_token');
  const heeded = events.filter(([type]) => !ignore.includes(type) && !ignore.includes(eventName(type)));
  const signals = heeded
    .filter(([type]) => REVOKING_EVENTS.includes(type))
    .map(([type, payload]): Signal => {
      const event = membersOf(payload);
      // Okta puts the subject inside the event.
      const subject = membersOf(claims.sub_id ?? event.subject);
      return {
        ...origin,
        ...targetOf(source, subject, type === SESSION_REVOKED),
        kind: eventName(type),
        at: Math.min(origin.at, signalTimeIn(event.event_timestamp) ?? Infinity),
        reason: textIn(membersOf(event.reason_admin).en),
      };
    });
  return { tenant, signals, ignored: events.length - signals.length, stream: streamNewsIn(heeded) };
}

const textIn = (value: unknown): string | undefined =>
  typeof value === 'string' ? cutTo(value, MAX_REASON_LENGTH) : undefined;

/** By their names alone, since drafts of the standard put these two under other URIs. */
function streamNewsIn(events: readonly [string, unknown][]): Signals['stream'] {
  const named = (name: string): Claims => membersOf(events.find(([type]) => eventName(type) === name)?.[1]);
  const status = textIn(named('stream-updated').status);
  return {
    stopped: status === 'enabled' ? undefined : status,
    verification_state: textIn(named('verification').state),
  };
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
