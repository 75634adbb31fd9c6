import { isSessionId } from '../../functions/model/values.ts';
import { ProblemError } from '../errors.ts';
import { asker } from '../scan.ts';
import { textIn } from '../text/encodings.ts';
import { holdsToken } from '../text/jwt.ts';
import { wordsIn } from '../text/read.ts';
import { matchesIn } from '../text/words.ts';
import type { Transport } from '../transport.ts';
import type { Options } from './arguments.ts';
import { progress, warn } from './terminal.ts';

// Blocking always succeeds, so it would turn a misread file into a success. The table shows whether one was misread.

const VALUES_AT_A_TIME = 1000;
// Each UUID has 14 pieces to ask about, and a misread file shows it in its first lines.
const MOST_JOINED = 100;

/** Ordinary IDs have no marks but - and _, and so cost no request. */
export const hasPunctuation = (value: string): boolean => /[^\w-]/.test(value);

const isEncodedText = (value: string): boolean =>
  value.length >= 8 && /[A-Z]/.test(value) && textIn(value) !== undefined;

/** With --format lines, the user has said that each line of a file is meant literally. */
export const toInspect = (all: Iterable<string>, operands: string[], { format }: Options): Iterable<string> =>
  format === 'lines' ? operands.map((operand) => operand.trim()) : all;

/** Says why these values must not be blocked, if one of them is unknown and has a stored session's ID inside it. */
export async function misreadingIn(transport: Transport, values: Iterable<string>): Promise<string | undefined> {
  const suspects: string[] = [];
  for (const value of values) {
    if ((hasPunctuation(value) || isEncodedText(value)) && isSessionId(value) && !holdsToken(value))
      suspects.push(value);
  }
  try {
    for (let from = 0; from < suspects.length; from += VALUES_AT_A_TIME) {
      progress.show(from, suspects.length);
      const misreading = await lookInside(transport, suspects.slice(from, from + VALUES_AT_A_TIME));
      if (misreading) return misreading;
    }
  } catch (error) {
    if (!(error instanceof ProblemError && error.status === 403)) throw error;
    warn(
      'Warning: you may not check sessions, so nothing has looked inside the values that hold punctuation. A session whose ID is only part of a value stays active.',
    );
  } finally {
    progress.clear();
  }
  return undefined;
}

/** The same for the first values that have only - and _, as in grep's `2-ID`. Only a dry run spends requests on those. */
export function joinedIdIn(transport: Transport, values: Iterable<string>): Promise<string | undefined> {
  const suspects: string[] = [];
  for (const value of values) {
    if (hasPunctuation(value) || !/[-_]/.test(value)) continue;
    if (suspects.push(value) === MOST_JOINED) break;
  }
  return lookInside(transport, suspects);
}

async function lookInside(transport: Transport, values: string[]): Promise<string | undefined> {
  const { ask } = asker(transport, {});
  const stored = await ask(values);
  const unknown = values.filter((value) => !stored.has(value));
  const [first] = (await matchesIn(unknown.flatMap(wordsIn), ask)).found;
  if (!first) return undefined;
  const [id, word] = first;
  return `"${word}" is no session, but has the stored session ${id} inside it. Pass --scan to take the sessions out of such text. If every line is meant literally, pass --file with --format lines.`;
}
