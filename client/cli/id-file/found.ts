/** What a file holds. */
export interface Found {
  readonly ids: string[];
  /** The reason in a request body. */
  readonly reason?: string;
  /** What was passed over, for the user to see. */
  readonly notes: string[];
}

/** A file that cannot be read with certainty. The message names the cause and the remedy. */
export class IdFileError extends Error {
  override readonly name = 'IdFileError';
}

export const quoted = (text: string): string => JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

const plain = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

/** Whether a name spells out "session ID". The other usual names, such as "session", can also be a cell's value. */
export const saysSessionId = (name: string): boolean =>
  [name, name.slice(name.lastIndexOf('.') + 1)].some((part) => /^sessionids?$/.test(plain(part)));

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
