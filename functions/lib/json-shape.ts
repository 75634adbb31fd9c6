/**
 * Names what JSON.parse would let pass: nesting deep enough to overflow a recursive reader, and a repeated key,
 * whose earlier value would be dropped in silence. Malformed JSON is left to the parser.
 */
export function shapeFault(json: string, maxDepth: number): string | undefined {
  const open: Set<string>[] = [];
  let lastString = '';
  for (let at = 0; at < json.length; at++) {
    const char = json[at];
    if (char === '"') {
      const start = at++;
      while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
      lastString = json.slice(start, at + 1);
    } else if (char === ':' && lastString) {
      const key = keyOf(lastString);
      if (open.at(-1)?.has(key)) return `has the key ${JSON.stringify(key.slice(0, 64))} twice`;
      open.at(-1)?.add(key);
      lastString = '';
    } else if (char === '{' || char === '[') {
      if (open.push(new Set()) > maxDepth) return `is nested more than ${maxDepth} levels deep`;
    } else if (char === '}' || char === ']') {
      open.pop();
    }
  }
  return undefined;
}

function keyOf(quoted: string): string {
  try {
    return JSON.parse(quoted);
  } catch {
    return quoted;
  }
}
