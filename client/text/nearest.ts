const plain = (name: string): string => name.toLowerCase().replace(/[-_]/g, '').slice(0, 40);

/** The name that was probably meant, if any is near. Case, hyphens and underscores do not count. */
export function nearestName(typed: string, names: readonly string[]): string | undefined {
  const bare = plain(typed);
  const away = (name: string): number => distance(bare, plain(name));
  const isNear = (name: string): boolean => away(name) <= 2 || (bare.length > 2 && plain(name).startsWith(bare));
  return names.filter(isNear).sort((a, b) => away(a) - away(b))[0];
}

/** How many letters must be added, dropped or changed to make one word of the other. */
function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, n) => n);
  for (const [m, letter] of [...from].entries()) {
    const next = [m + 1];
    for (const [n, other] of [...to].entries()) {
      const [changed = 0, dropped = 0] = row.slice(n, n + 2);
      next.push(Math.min(changed + (letter === other ? 0 : 1), dropped + 1, (next[n] ?? 0) + 1));
    }
    row = next;
  }
  return row.at(-1) ?? 0;
}
