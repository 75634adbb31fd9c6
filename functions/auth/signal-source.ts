import { membersOf } from '../lib/json-object.ts';
import { timeIn } from '../lib/time.ts';
import { type AuthSettings, claimLocations, type SignalSettings } from '../model/auth-settings.ts';
import { type Claims, idAt } from '../model/claims.ts';
import type { Notify } from '../model/notices.ts';
import { Refusal } from '../model/refusal.ts';
import { BadSignal, type Signal } from '../model/signal.ts';
import { isUserId } from '../model/values.ts';
import { typeOf, verifyJwt } from './jwt.ts';
import { IssuerKeys } from './keys.ts';

export interface VerifiedSignal extends Pick<Signal, 'issuer' | 'id' | 'at'> {
  readonly claims: Claims;
  readonly tenant: unknown;
}

// Before 2000, a time is a stand-in for none, such as 0. Taken at its word, it would end no login.
const EARLIEST_TIME = Date.UTC(2000, 0);
// Keycloak's name for every session of a user.
const ALL_SESSIONS = 'ALL';

export function signalTimeIn(value: unknown): number | undefined {
  const time = timeIn(value);
  return time !== undefined && time >= EARLIEST_TIME ? time : undefined;
}

/** One provider as a sender of signals: it verifies their tokens, and translates their subjects into our IDs. */
export class SignalSource {
  readonly #auth: AuthSettings;
  readonly #issuer: string;
  readonly #audience: string | string[];
  readonly #endsUser: boolean;
  readonly #keys: IssuerKeys;

  constructor(auth: AuthSettings, settings: SignalSettings, notify: Notify, sharedSignals = false) {
    const { issuer = auth.issuer, jwksUri = auth.jwksUri } = settings;
    this.#auth = auth;
    this.#issuer = issuer;
    this.#audience = settings.audience;
    this.#endsUser = settings.endsUser ?? false;
    this.#keys = new IssuerKeys({ issuer, jwksUri, sharedSignals, maxKeyAgeSeconds: auth.maxKeyAgeSeconds }, notify);
  }

  /** Verifies a token of one of the given types. It throws `Refusal` or `KeysUnavailable`. */
  async verify(token: string, types: readonly string[]): Promise<VerifiedSignal> {
    const verified = await verifyJwt(token, this.#keys, { issuer: this.#issuer, audience: this.#audience });
    if (!types.includes(typeOf(verified))) throw new Refusal('wrong_kind_of_token');
    const claims = verified.payload;
    const at = signalTimeIn(claims.iat);
    if (at === undefined) throw new Refusal('no_iat');
    if (typeof claims.jti !== 'string' || claims.jti === '') throw new Refusal('no_jti');
    const tenant = idAt(claims, claimLocations(this.#auth).tenant);
    return { claims, tenant, issuer: this.#issuer, id: claims.jti, at };
  }

  /** Our ID of the user whom the provider calls `sub`, if access tokens name users in the same way. */
  userOf(sub: unknown): string | undefined {
    // Okta's access tokens hold it in `uid`.
    const sameNames = ['sub', 'uid'].includes(String(claimLocations(this.#auth).user));
    const user = idAt({ sub }, 'sub');
    return sameNames && isUserId(user) ? user : undefined;
  }

  /** The user that a token's own claims name. */
  userIn(claims: Claims): string | undefined {
    const user = idAt(claims, claimLocations(this.#auth).user);
    return isUserId(user) ? user : this.userOf(claims.sub);
  }

  /** The user in a subject identifier (RFC 9493). An e-mail address names none. */
  userInSubject(identifier: unknown): string | undefined {
    const subject = membersOf(identifier);
    const format = formatOf(subject);
    if (format === 'opaque') return this.userOf(subject.id);
    const ours = subject.iss === this.#issuer || subject.iss === this.#auth.issuer;
    if (format === 'iss_sub' && ours) return this.userOf(subject.sub);
    const aliases = format === 'aliases' && Array.isArray(subject.identifiers) ? subject.identifiers : [];
    return aliases
      .filter((alias) => formatOf(membersOf(alias)) !== 'aliases')
      .map((alias) => this.userInSubject(alias))
      .find(Boolean);
  }

  /** What to end, given what a signal names. A session is ended alone, unless tokens may not carry its ID. */
  target(named: string | undefined, user: string | undefined): Pick<Signal, 'session' | 'user'> {
    const session = named === ALL_SESSIONS ? undefined : named;
    if (session !== undefined && !this.#auth.sessionFromLoginTime) {
      return this.#endsUser ? { session, user } : { session };
    }
    if (user === undefined) throw new BadSignal('The subject cannot be mapped to a user or a session.', 'unmapped');
    return { session, user };
  }
}

/** Earlier drafts, which some providers follow, write `"subject_type": "iss-sub"`. */
export function formatOf(subject: Claims): string | undefined {
  const format = subject.format ?? subject.subject_type;
  return typeof format === 'string' ? format.replace('-', '_') : undefined;
}
