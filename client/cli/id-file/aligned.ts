import {
  type Emit,
  endsInSessionId,
  type Found,
  IdFileError,
  idColumns,
  idOf,
  likelyIdColumns,
  numbered,
  quoted,
  saysSessionId,
} from './found.ts';
import { isNumber, onlyIdColumn } from './header.ts';
import { isFrame, isRule, type Text } from './text.ts';

// Tables whose columns are kept apart by spaces, and records printed as one name and value on each line.

export interface Alignment {
  /** How many lines lie above the data, the header included. */
  readonly skip: number;
  readonly names: string[];
  /** Where each column begins. Without these, a row is split at its spaces. */
  readonly starts?: number[];
}

const wordsOf = (line: string): string[] => line.trim().split(/ +/);

/** The header of a table with no delimiter, if there is one. */
export function alignmentOf(head: readonly string[], column?: string): Alignment | undefined {
  const rows = head.filter((line) => !isFrame(line));
  for (const [n, line] of head.entries()) {
    if (isFrame(line)) continue;
    if (line.length > 4096 || /[,;\t|│]/.test(line)) return undefined;
    const next = head.slice(n + 1).find((each) => each.trim() !== '') ?? '';
    // A title has the real header below it.
    const below = next.split(/[,;\t|]/);
    if (
      saysSessionId(line) ||
      (!/\d/.test(next) && (below.length > 1 || saysSessionId(next)) && idColumns(below).length > 0)
    )
      return undefined;
    // A rule marks the columns exactly. Otherwise a name may hold single spaces.
    const marks = [...(isRule(next) ? next.matchAll(/\S+/g) : line.matchAll(/\S+( \S+)*/g))];
    const starts = marks.map(({ index }) => index);
    const names = starts.map((start, place) => line.slice(start, starts[place + 1]).trim());
    const isHeader = (cells: string[]): boolean =>
      cells.length > 1 && likelyIdColumns(cells, isNumber(column) ? undefined : column).length > 0;
    if (next.trim().includes(' ') && (isHeader(names) || (names.length > 1 && isRule(next))))
      return { skip: n + 1, names, starts };
    const words = wordsOf(line);
    const isEven = next !== '' && rows.slice(rows.indexOf(line)).every((row) => wordsOf(row).length === words.length);
    if (isEven && isHeader(words)) return { skip: n + 1, names: words };
  }
  const isSpaced = rows.length > 0 && rows.every((row) => wordsOf(row).length > 1);
  return isNumber(column) && isSpaced ? { skip: 0, names: wordsOf(rows[0] as string) } : undefined;
}

export function readAligned(
  text: Text,
  { skip, names, starts }: Alignment,
  column: string | undefined,
  emit: Emit,
): Found {
  if (!isNumber(column) && likelyIdColumns(names, column).length === 0) {
    throw new IdFileError(
      `No column is named ${column ? quoted(column) : 'as the session ID'}. Choose one with --column NAME: ${numbered(names)}.`,
    );
  }
  const index = isNumber(column) ? Number(column) - 1 : onlyIdColumn(names, column);
  if (index >= names.length) throw new IdFileError(`It has no column ${column}, only ${names.length}.`);
  let blank = 0;
  for (const [line, number] of text.lines(skip)) {
    if (isFrame(line)) continue;
    const cell = starts
      ? cellAt(line, index === 0 ? 0 : (starts[index] as number), starts[index + 1])
      : wordAt(line, index, names.length);
    if (cell === undefined) {
      throw new IdFileError(
        `Line ${number} does not line up with the columns. Mend it, or take the IDs out with --match REGEX.`,
      );
    }
    if (cell === '') blank++;
    else if (skip === 0 || cell !== names[index]) emit(idOf(cell, number));
  }
  const source = skip > 0 ? `the column ${quoted(names[index] ?? '', 200)}` : `column ${column}`;
  return { source, notes: blank > 0 ? [`${blank} rows have no session ID.`] : [] };
}

/** Nothing if a value runs over either edge of the column. */
function cellAt(line: string, start: number, end?: number): string | undefined {
  const crosses = (at?: number): boolean => at !== undefined && at > 0 && /^\S\S$/.test(line.slice(at - 1, at + 1));
  const cell = line.slice(start, end).trim();
  return crosses(start) || crosses(end) || / {2}/.test(cell) ? undefined : cell;
}

function wordAt(line: string, index: number, width: number): string | undefined {
  const words = wordsOf(line);
  return words.length === width ? words[index] : undefined;
}

const PAIR = /^\s*([\w.@ -]{1,100}?)\s*(?:[|│]|: |=)\s*(\S*)\s*$/;
const NAMED = /^\s*[\w.@ -]{1,100}?\s*([|│=]|:( |$))/;
const RECORD_MARK = /^(-\[ RECORD \d+ \]|\*+ \d+\. row \*+)/;

/** A line that gives a value, goes on with one, or stands between records. */
const isOfRecord = (line: string): boolean =>
  isFrame(line) || RECORD_MARK.test(line) || NAMED.test(line.slice(0, 200)) || line.startsWith('    ');

/** The name under which the IDs stand, in a file of name and value lines. */
export function pairNameOf(head: readonly string[], column?: string): string | undefined {
  if (!head.every(isOfRecord)) return undefined;
  const pairs = head.flatMap((line) =>
    line.length < 1000 && PAIR.test(line) ? [PAIR.exec(line) as RegExpExecArray] : [],
  );
  const names = [...new Set(pairs.map(([, name = '']) => name))];
  const found = likelyIdColumns(names, column).map((n) => names[n] as string);
  const values = pairs.filter(([, name]) => name === found[0]).map(([, , value]) => value);
  // A table's header can look like one pair, but it has no second value.
  const isRecords =
    head.some((line) => RECORD_MARK.test(line)) ||
    new Set(values).size > 1 ||
    pairs.every(([line]) => /\S\s*: /.test(line));
  if (
    !isRecords ||
    !values.some(Boolean) ||
    (column === undefined && !found.some(endsInSessionId) && !found.includes('sid'))
  )
    return undefined;
  if (found.length > 1)
    throw new IdFileError(`It has ${found.map((name) => quoted(name, 200)).join(' and ')}. Choose with --column NAME.`);
  return found[0];
}

export function readPairs(text: Text, name: string, emit: Emit): Found {
  let blank = 0;
  for (const [line, number] of text.lines()) {
    if (isOfRecord(line) && !line.includes(name)) continue;
    const [, key, value = ''] = (line.length < 1000 && PAIR.exec(line)) || [];
    if (key === undefined)
      throw new IdFileError(`Line ${number} is no name and value. Take the IDs out with --match REGEX.`);
    if (key !== name) continue;
    if (value === '') blank++;
    else emit(idOf(value, number));
  }
  return { source: `the field ${quoted(name, 200)}`, notes: blank > 0 ? [`${blank} records have no session ID.`] : [] };
}
