import { parseMembers } from '../lib/json-object.ts';
import { shapeFault } from '../lib/json-shape.ts';
import { timeIn } from '../lib/time.ts';
import { Refusal } from '../model/refusal.ts';
import { BadSignal, type Signals } from '../model/signal.ts';
import { bearerIn } from './jwt.ts';
import type { SignalSource } from './signal-source.ts';

/** Reads a Global Token Revocation request. Its body is not looked at until its token is verified. */
export async function readGlobalRevocation(
  source: SignalSource,
  clientId: string,
  request: { authorization?: string; body(): string },
): Promise<Signals> {
  const token = bearerIn(request.authorization);
  const { claims, tenant, ...origin } = await source.verify(token, ['global-token-revocation+jwt']);
  if (claims.sub !== clientId) throw new Refusal('wrong_client_id');
  const bindUntil = timeIn(claims.exp);
  if (bindUntil === undefined) throw new Refusal('no_exp');
  const target = source.target(undefined, source.userInSubject(subjectIn(request.body())));
  return { tenant, signals: [{ ...origin, ...target, bindUntil, kind: 'global-token-revocation' }] };
}

function subjectIn(body: string): unknown {
  const members = shapeFault(body, 8) ? undefined : parseMembers(body);
  if (!members) throw new BadSignal('The body must be a JSON object with one sub_id.');
  // `subject` is the name in earlier drafts, which some providers follow.
  return members.sub_id ?? members.subject;
}
