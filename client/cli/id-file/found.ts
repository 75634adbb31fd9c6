/** Takes each ID as it is read, so that a large file is never held twice. */
export type Emit = (id: string) => void;

/** What else a file turned out to hold. */
export interface Found {
  /** Where the IDs were, in words. */
  readonly source: string;
  /** What was passed over, for the user to see. */
  readonly notes: string[];
  /** The reason in a request body. */
  readonly reason?: string;
  /** It is a list, and says itself that it is empty. */
  readonly emptyList?: boolean;
}

/** A file that cannot be read with certainty. The message names the cause and the remedy. */
export class IdFileError extends Error {
  override readonly name = 'IdFileError';
}

export const quoted = (text: string, most = 40): string =>
  JSON.stringify(text.length > most ? `${text.slice(0, most)}…` : text);

/** Names are shown whole, since they are to be typed back. */
export const numbered = (cells: readonly string[]): string =>
  cells.map((cell, n) => `${n + 1} ${quoted(cell, 200)}`).join(', ');

const plain = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

/** Whether a name spells out "session ID". The other usual names, such as "session", can also be a cell's value. */
export const saysSessionId = (name: string): boolean =>
  [name, name.slice(name.lastIndexOf('.') + 1)].some((part) => /^sessionids?$/.test(plain(part)));

export const endsInSessionId = (name: string): boolean => name.length < 200 && /sessionids?$/.test(plain(name));

/** The positions of the names that mean the session ID: the chosen one, else the best of the usual ones. */
export function idColumns(names: readonly string[], chosen?: string): number[] {
  const tests: ((name: string) => boolean)[] =
    chosen === undefined
      ? [saysSessionId, (name) => /^(sid|session|originjti)$/.test(plain(name))]
      : [(name) => name.trim() === chosen, (name) => plain(name) !== '' && plain(name) === plain(chosen)];
  for (const test of tests) {
    const found = names.flatMap((name, n) => (name.length < 200 && test(name) ? n : []));
    if (found.length > 0) return found;
  }
  return [];
}

/** As `idColumns`, and failing that, the names that only end in "session ID". */
export function likelyIdColumns(names: readonly string[], chosen?: string): number[] {
  const found = idColumns(names, chosen);
  return found.length > 0 || chosen !== undefined
    ? found
    : names.flatMap((name, n) => (endsInSessionId(name) ? n : []));
}

/** A cell's ID, without what spreadsheets and logs put around it. */
export function idOf(cell: string, line: number): string {
  if (/^\d[.,]\d+E\+\d+$/i.test(cell)) {
    throw new IdFileError(`Line ${line} has ${cell}: a spreadsheet has rounded the ID. Export the column as text.`);
  }
  if (/.(…|\.\.\.)$/.test(cell) && !/\s/.test(cell)) {
    throw new IdFileError(`Line ${line} has ${quoted(cell)}: the ID has been cut short. Export it as CSV or JSON.`);
  }
  // ="…" is how spreadsheets are told to keep a value as text.
  return /^=?"([^"]*)"$/.exec(cell)?.[1] ?? /^`([^`]*)`$/.exec(cell)?.[1] ?? cell;
}
