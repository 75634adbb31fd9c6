import { textIn } from './encodings.ts';
import { tokenPlacesIn } from './jwt.ts';
import { unverifiedPart } from './unverified.ts';

// A terminal or a mail breaks a token over lines. Its pieces must become one token again, or else go nowhere.

/** Enough for a token of 16 KB in a narrow window. */
const MOST_LINES = 400;
/** A line's indent or quoting mark, its piece, and the rest. */
const PIECE = /^[^\w.-]*([\w.-]+)(.*)$/s;

/** How long a signature is in base64url. RSA's depends on its key: 2048, 3072, 4096 or 8192 bits. */
const RSA = [342, 512, 683, 1366];
const SIGNATURES: Record<string, number[]> = { HS256: [43], HS384: [64], HS512: [86], ES384: [128], ES512: [176] };

function isWhole(token: string): boolean {
  const { alg, enc } = unverifiedPart(token, 'header') ?? {};
  const parts = token.split('.');
  if (enc !== undefined) return [22, 32, 43].includes(parts[4]?.length ?? 0);
  const lengths = SIGNATURES[`${alg}`] ?? (/^[RP]S/.test(`${alg}`) ? RSA : alg === 'none' ? [0] : [86, 152]);
  return lengths.includes(parts[2]?.length ?? -1);
}

/** Whether as much of its header and claims as is there is text, as it is until a piece is wrong or missing. */
const readsOn = (token: string): boolean =>
  token.split('.', 2).every((part) => textIn(part.slice(-64 - (part.length % 4))) !== undefined);

/** The line at `n`, with the rest of a token that it begins, and how many lines that takes. */
function joinedAt(lines: readonly string[], n: number): [line: string, used: number] {
  const line = lines[n] as string;
  const tail = /e(?:[yw]|\W*$)/.test(line) ? line.match(/[\w.-]+/g)?.at(-1) : undefined;
  if (!tail) return [line, 1];
  const ahead = lines.slice(n + 1, n + 4).map((next) => PIECE.exec(next)?.[1] ?? ' ');
  const begun = [...tokenPlacesIn(tail + ahead.join(''))].findLast(({ at }) => at < tail.length);
  if (!begun || begun.at + begun.token.length < tail.length) return [line, 1];

  // Take each line that can be a piece, and remember where the token was last whole.
  const before = line.slice(0, line.lastIndexOf(tail) + begun.at);
  const withText = (joined: string, rest: string): string =>
    /\w/.test(before + rest) ? before + joined + rest : joined;
  let token = tail.slice(begun.at);
  let widths = [token.length, line.length, line.replace(/^[^\w.-]*/, '').length];
  let end = { line, used: 1, whole: isWhole(token) };
  const hasAllParts = token.split('.').length > 2;
  for (let used = 2; used <= MOST_LINES; used++) {
    const next = lines[n + used - 1] ?? '';
    const [, piece = '', rest = ''] = PIECE.exec(next) ?? [];
    const isAsWide = widths.includes(piece.length) || widths.includes(next.length);
    const inSignature = token.split('.').length > 2 || !readsOn(token);
    const fits = inSignature ? piece.length < Math.max(...widths) : readsOn(token + piece);
    const beginsAnother = tokenPlacesIn(piece).next().value?.at === 0 && inSignature;
    if (!piece || beginsAnother || !(isAsWide || fits || isWhole(token + piece))) break;
    token += piece;
    if (isWhole(token)) end = { line: withText(token, rest), used, whole: true };
    // What cannot be completed is kept only as a beginning, which fails with its remedy.
    else if (!end.whole && !hasAllParts)
      end = { line: withText(token.split('.', 2).join('.'), rest), used, whole: false };
    const isLast = /[\w.-]/.test(rest) || (!isAsWide && inSignature && (used > 2 || end.whole));
    if (isLast) break;
    widths = [piece.length, next.length];
  }
  return [end.line, end.used];
}

/** Passes lines or values on in order, with each wrapped token as one. Call `end` after the last. */
export function tokenJoiner(emit: (line: string) => void): { take(line: string): void; end(): void } {
  let held: string[] = [];
  function flush(keep: number): void {
    let n = 0;
    while (n < held.length - keep) {
      const [line, used] = joinedAt(held, n);
      emit(line);
      n += used;
    }
    held = held.slice(n);
  }
  return { take: (line) => void (held.push(line) > 4 * MOST_LINES && flush(MOST_LINES)), end: () => flush(0) };
}

export function withTokensJoined(lines: Iterable<string>): string[] {
  const joined: string[] = [];
  const joiner = tokenJoiner((line) => joined.push(line));
  for (const line of lines) joiner.take(line);
  joiner.end();
  return joined;
}

/** The same for values that were given one by one, of which any may have line breaks of its own. */
export const valuesWithTokensJoined = (values: readonly string[]): string[] =>
  withTokensJoined(
    values.map((value) => (value.includes('\n') ? withTokensJoined(value.split(/\r?\n/)).join('\n') : value)),
  );
