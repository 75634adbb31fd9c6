import { isObject, membersOf } from '../lib/json-object.ts';
import { sessionAt } from '../model/claims.ts';
import { Refusal } from '../model/refusal.ts';
import { BadSignal, type Signals } from '../model/signal.ts';
import type { SignalSource } from './signal-source.ts';

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';

/** Reads the form that OpenID Connect Back-Channel Logout posts. */
export async function readLogout(source: SignalSource, form: string): Promise<Signals> {
  const [token, ...others] = new URLSearchParams(form).getAll('logout_token');
  if (!token || others.length > 0) throw new BadSignal('The body must be a form with one logout_token.');
  // Older Keycloak gives the type JWT, so the event and the lack of a nonce are what tell it from an ID token.
  const { claims, tenant, ...origin } = await source.verify(token.trim(), ['logout+jwt', 'jwt']);
  if (!isObject(membersOf(claims.events)[LOGOUT_EVENT]) || 'nonce' in claims) throw new Refusal('wrong_kind_of_token');
  const target = source.target(sessionAt(claims, 'sid'), source.userIn(claims));
  return { tenant, signals: [{ ...origin, ...target, kind: 'backchannel-logout' }] };
}
