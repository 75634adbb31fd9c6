// Which column or field means the session ID.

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

/** Whether --column gives a position and not a name. */
export const isNumber = (column?: string): boolean => /^[1-9]\d*$/.test(column ?? '');
