import { isSessionId } from '../functions/model/values.ts';
import { type CheckedSession, checkIds, checkTokens, isStored } from './check.ts';
import { SessionRevokerError } from './errors.ts';
import type { CheckOptions } from './options.ts';
import { findingsIn } from './text/read.ts';
import { type Ask, matchesIn } from './text/words.ts';
import type { Transport } from './transport.ts';

// 5,000 requests and a million read units.
const MOST_CANDIDATES = 500_000;

export interface Scanned {
  /** The stored sessions that the text names, and the sessions of its tokens. */
  readonly sessions: CheckedSession[];
  /** The tokens that stand for no session here, each under a label, with the remedy in `detail`. */
  readonly unusable: CheckedSession[];
  /** The words that match no session. One may still be the ID of a session that was never stored. */
  readonly unmatched: string[];
  /** What the text holds that a scan cannot read, such as `a PDF`. It may name more sessions. */
  readonly unread: string[];
}

const tooMuch = (): SessionRevokerError =>
  new SessionRevokerError(
    `The text has over ${MOST_CANDIDATES.toLocaleString('en-US')} different words and pieces of words. Scan it in parts. If you know how an ID looks, the command's --match REGEX takes IDs out of any amount of text.`,
  );

/** Asks the service about each candidate once, and keeps the sessions that it finds. */
export function asker(
  transport: Transport,
  options: CheckOptions,
  most = Infinity,
): { ask: Ask; stored: Map<string, CheckedSession> } {
  const asked = new Set<string>();
  const stored = new Map<string, CheckedSession>();
  const ask: Ask = async (candidates) => {
    const before = asked.size;
    for (const each of candidates) if (isSessionId(each) && asked.add(each).size > most) throw tooMuch();
    const onProgress = (done: number): void => options.onProgress?.(before + done, asked.size);
    const answers = await checkIds(transport, [...asked].slice(before), { ...options, onProgress });
    for (const [id, session] of answers) if (isStored(session)) stored.set(id, session);
    return new Set(stored.keys());
  };
  return { ask, stored };
}

/** Finds the sessions in any text. It changes nothing. */
export async function scan(transport: Transport, lines: Iterable<string>, options: CheckOptions): Promise<Scanned> {
  const tokens = new Set<string>();
  const words = new Set<string>();
  const unread = new Set<string>();
  for (const finding of findingsIn([...lines].join('\n'))) {
    if ('token' in finding) tokens.add(finding.token);
    else if ('unread' in finding) unread.add(finding.unread);
    else if (words.add(finding.word).size > MOST_CANDIDATES) throw tooMuch();
  }

  const { ask, stored } = asker(transport, options, MOST_CANDIDATES);
  const { found, unmatched } = await matchesIn(words, ask);
  const ofTokens = [...(await checkTokens(transport, [...tokens], options)).values()].flat();
  const sessions = new Map([...found.keys()].map((id) => [id, stored.get(id) as CheckedSession]));
  for (const session of ofTokens) if (!session.detail) sessions.set(session.session_id, session);
  return {
    sessions: [...sessions.values()],
    unusable: ofTokens.filter(({ detail }) => detail),
    unmatched: unmatched.filter((word) => !sessions.has(word)),
    unread: [...unread],
  };
}
