// An unfinished string matches to the end, which keeps the scan linear on any input.
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"?(\s*:)?|[[\]{}]/gs;

/**
 * Names what JSON.parse would let pass: nesting deep enough to overflow a recursive reader, and a repeated key,
 * whose earlier value would be dropped in silence. Malformed JSON is left to the parser.
 */
export function shapeFault(json: string, maxDepth: number): string | undefined {
  const open: Set<string>[] = [];
  for (const [token, colon] of json.matchAll(TOKENS)) {
    if (colon) {
      const key = keyOf(token.slice(0, -colon.length));
      if (open.at(-1)?.has(key)) return `has the key ${JSON.stringify(key.slice(0, 64))} twice`;
      open.at(-1)?.add(key);
    } else if (token === '{' || token === '[') {
      if (open.push(new Set()) > maxDepth) return `is nested more than ${maxDepth} levels deep`;
    } else if (token === '}' || token === ']') {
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
