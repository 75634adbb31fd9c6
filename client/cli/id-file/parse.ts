import { decode } from './decode.ts';
import { counted, type Emit, type Found, IdFileError, NoIdColumn } from './found.ts';
import { readJson } from './json.ts';
import { SeveralIdFields } from './json-fields.ts';
import { readList } from './list.ts';
import { readDelimited, readText } from './table.ts';
import { isFence, Text } from './text.ts';
import { withoutWrapping } from './values.ts';

export const FORMATS = ['lines', 'list', 'csv', 'json'];

export interface FileOptions {
  readonly column?: string;
  readonly format?: string;
  /** Takes each match as an ID, or its first group if it has one. */
  readonly match?: RegExp;
}

// A brace alone may open a GUID, and a bracket a log line's time or a list from Python.
const JSON_START = /^\s*(\[\s*([[\]{"]|$|-?\d+\s*[,\]])|\{\s*["}])/;
// An ID inside a log line or a message, after its name.
const NAMED_IN_TEXT = /([\w.]*session[_ .-]?id|\bsid)["'\\]*\s*[:=]\s*["'\\]*[^\s"'\\,;&[{]/i;

/** Reads the session IDs in a file's bytes, which it uses up. The content decides the format, unless an option does. */
export function parseIds(chunks: Buffer[], { column, format, match }: FileOptions, emit: Emit): Found {
  let text = new Text(decode(chunks));
  if (match) return readMatches(text, match, emit);
  if (format === 'lines') {
    for (const [line] of text.lines()) if (line.trim() !== '') emit(line);
    return { source: 'its lines', notes: [] };
  }
  if (isFence(text.head[0] ?? '')) text = new Text(withoutFences(text));
  if (format === 'list') return withoutWrapping(emit, (take) => readList(text, 0, { splitAll: true }, take));
  if (text.start.trim() === 'No sessions.') return { source: 'a list', notes: [], emptyList: true };
  try {
    if (format ? format === 'json' : JSON_START.test(text.start)) return readJson(text, column, emit);
    const read = format === 'csv' ? readDelimited : readText;
    return withoutWrapping(emit, (take) => read(text, column, take));
  } catch (error) {
    throw error instanceof NoIdColumn ? withMatchAdvice(error, text) : error;
  }
}

/** Each is left as a blank line, so that the others keep their numbers. */
function* withoutFences(text: Text): Generator<string> {
  for (const [line] of text.lines()) yield isFence(line) ? '\n' : `${line}\n`;
}

function readMatches(text: Text, pattern: RegExp, emit: Emit): Found {
  let without = 0;
  for (const [line] of text.lines()) {
    let matches = 0;
    for (const [whole, ...groups] of line.matchAll(pattern)) {
      const id = groups.length > 0 ? groups.find((group) => group !== undefined) : whole;
      if (!id) continue;
      matches++;
      emit(id);
    }
    if (matches === 0 && line.trim() !== '') without++;
  }
  return { source: 'the matches of --match', notes: counted(without, 'line has no match', 'lines have no match') };
}

/** If the IDs follow their name somewhere in the text, the advice is a pattern that takes them out. */
function withMatchAdvice(error: NoIdColumn, { start }: Text): IdFileError {
  const name = NAMED_IN_TEXT.exec(start.slice(0, 10_000))?.[1];
  if (!name) return error;
  const match = `--match '${name}["\\x27\\\\]*\\s*[:=]\\s*["\\x27\\\\]*([^\\s"\\x27\\\\,;&)\\]}]+)'`;
  if (error instanceof SeveralIdFields) {
    return new IdFileError(`${error.message} Or take every "${name}" with ${match}`);
  }
  return new IdFileError(`Its IDs are inside other text, after "${name}". Take them out with ${match}`);
}
