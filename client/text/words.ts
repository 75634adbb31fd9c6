import { isSessionId } from '../../functions/model/values.ts';

// Finds session IDs in text by asking which of its parts are stored. It knows no format, and no shape of ID.

/** Gives those of the candidates that are stored sessions. */
export type Ask = (candidates: Iterable<string>) => Promise<ReadonlySet<string>>;

export interface Matches {
  /** Each stored session's ID, and the word that it was found in. */
  readonly found: Map<string, string>;
  /** The parts of words in which nothing was found. */
  readonly unmatched: string[];
}

// A word that is no ID is cut at the first of these, and its parts that are no ID at the second.
const SEPARATORS = [/["'`\\]/, /[,;&<>()]/];
// After that, an ID may begin and end at any mark. This many may lie inside it, as in two UUIDs with a prefix.
const MOST_MARKS_INSIDE = 12;
const MARK = /[^A-Za-z0-9]/g;

const hasContent = (text: string): boolean => /[A-Za-z0-9]/.test(text);

/** Tries each word whole, and only then its pieces. */
export async function matchesIn(words: Iterable<string>, ask: Ask): Promise<Matches> {
  const found = new Map<string, string>();
  /** What is still to be tried, and the word that each is part of. */
  let parts = new Map(Array.from(words, (word) => [word, word]));
  for (const separator of SEPARATORS) {
    const stored = await ask(parts.keys());
    const smaller = new Map<string, string>();
    for (const [part, word] of parts) {
      if (stored.has(part)) found.set(part, word);
      else for (const piece of part.split(separator).filter(hasContent)) smaller.set(piece, word);
    }
    parts = smaller;
  }

  const stored = await ask(parts.keys());
  const left = [...parts.keys()].filter((part) => !stored.has(part));
  const inside = await ask(stretchesOfAll(left));
  const unmatched: string[] = [];
  for (const [part, word] of parts) {
    const ids = stored.has(part) ? [part] : longestIn(part, inside);
    for (const id of ids) found.set(id, word);
    if (ids.length === 0) unmatched.push(part);
  }
  return { found, unmatched };
}

/** Every stretch that begins and ends at a mark or at an end. Of those that begin together, the longest comes first. */
function* stretchesOf(part: string): Generator<{ text: string; end: number }> {
  const ends = [...Array.from(part.matchAll(MARK), ({ index }) => index), part.length];
  for (let first = 0; first < ends.length; first++) {
    const start = (ends[first - 1] ?? -1) + 1;
    // To the very end, it may hold any number of marks.
    for (const end of [part.length, ...ends.slice(first, first + MOST_MARKS_INSIDE + 1).reverse()]) {
      const text = part.slice(start, end);
      if (isSessionId(text) && hasContent(text)) yield { text, end };
    }
  }
}

function* stretchesOfAll(parts: readonly string[]): Generator<string> {
  for (const part of parts) for (const { text } of stretchesOf(part)) yield text;
}

/** The stored IDs in a part, less any that is only a piece of a longer one. */
function longestIn(part: string, stored: ReadonlySet<string>): string[] {
  const ids: string[] = [];
  let covered = 0;
  for (const { text, end } of stretchesOf(part)) {
    if (end <= covered || !stored.has(text)) continue;
    ids.push(text);
    covered = end;
  }
  return ids;
}
