import { decode } from './decode.ts';
import { type Emit, type Found, IdFileError } from './found.ts';
import { readJson } from './json.ts';
import { readList } from './list.ts';
import { readTable } from './table.ts';
import { Text } from './text.ts';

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
const NAMED_IN_TEXT = /([\w.]*session[_ .-]?id|\bsid)["'\\]*\s*[:=]\s*["'\\]*[^\s"'\\,;&]/i;

/** Reads the session IDs in a file's bytes, which it uses up. The content decides the format, unless an option does. */
export function parseIds(chunks: Buffer[], { column, format, match }: FileOptions, emit: Emit): Found {
  const text = new Text(decode(chunks));
  if (match) return readMatches(text, match, emit);
  if (format === 'lines') {
    for (const [line] of text.lines()) if (line.trim() !== '') emit(line);
    return { source: 'its lines', notes: [] };
  }
  if (format === 'list') return readList(text, 0, { splitAll: true }, emit);
  if (text.start.trim() === 'No sessions.') return { source: 'a list', notes: [], emptyList: true };
  try {
    const isJson = format ? format === 'json' : JSON_START.test(text.start);
    return isJson ? readJson(text, column, emit) : readTable(text, column, format === 'csv', emit);
  } catch (error) {
    throw error instanceof IdFileError && !/Choose with --column/.test(error.message)
      ? withMatchAdvice(error, text)
      : error;
  }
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
  return { source: 'the matches of --match', notes: without > 0 ? [`${without} lines have no match.`] : [] };
}

/** No column holds an ID that is inside other text, so the advice is a pattern that takes it out. */
function withMatchAdvice(error: IdFileError, { start }: Text): IdFileError {
  const name = NAMED_IN_TEXT.exec(start.slice(0, 10_000))?.[1];
  if (!name || !/no header names|No record has/.test(error.message)) return error;
  const pattern = `${name}["\\x27\\\\]*\\s*[:=]\\s*["\\x27\\\\]*([^\\s"\\x27\\\\,;&)\\]}]+)`;
  return new IdFileError(`Its IDs are inside other text, after "${name}". Take them out with --match '${pattern}'`);
}
