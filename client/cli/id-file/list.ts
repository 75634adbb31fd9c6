import { type Emit, type Found, IdFileError, idColumns, idOf, numbered } from './found.ts';
import { widestRow } from './header.ts';
import { isFrame, isRule, type Text } from './text.ts';

// Lists as people type and paste them.

const BULLET = /^([-*+•◦▪–]|\d{1,6}[.)])\s+/;
const VALUE = /[^\s,;]+/g;
// Not braces or brackets, which a GUID may have as part of it.
const WRAPPERS = ['``', "''", '“”', '‘’', '<>', '****'].map(
  (pair) => [pair.slice(0, pair.length / 2), pair.slice(pair.length / 2)] as const,
);

const isTitle = (line: string): boolean => /^#+ |\p{L}:$/u.test(line.trim());

/** A line without its bullet, its borders, or the separator at its end. */
function bare(line: string): string {
  const inner = line.trim().replace(BULLET, '');
  const bordered = /^[|│] /.test(inner) && / [|│]$/.test(inner.slice(-2));
  return bordered ? inner.slice(1, -1).trim() : inner.replace(/[,;]$/, '');
}

/** Without the brackets around a list from Python or SQL. */
const unbracketed = (line: string): string =>
  !/^[[(]?\s*('|$)|^[\])]$/.test(line) ? line : line.replace(/^[[(]\s*(?=')|(?<=',?)[\])];?$|^[[\]()]$/g, '');

/** Whether a line's values could all be IDs. A plain word among a few others makes it a sentence, or a table's row. */
export function isOneList(line: string): boolean {
  const values = unbracketed(bare(line.slice(0, 10_000))).match(VALUE) ?? [];
  const words = values.filter((value) => /^["']?\p{L}+[.:!?]?["']?$/u.test(value) || value.includes('@'));
  return values.length > 1 && (words.length <= values.length / 20 || words.length === values.length);
}

/** Reads one value a line, or one line of values. With `splitAll`, every line may hold several. */
export function readList(
  text: Text,
  skip: number,
  options: { column?: string; splitAll?: boolean },
  emit: Emit,
): Found {
  const body = text.head.slice(skip);
  const first = body.findIndex((line) => !isFrame(line));
  const rest = body.slice(first + 1).filter((line) => !isFrame(line));
  // A title, or the header of a table with one column.
  const heading = skip === 0 && rest.length > 0 && (isTitle(body[first] as string) || isRule(body[first + 1] ?? ''));
  const rows = (heading ? rest : body.filter((line) => !isFrame(line)))
    .map((line) => unbracketed(bare(line)))
    .filter(Boolean);
  const oneLine = rows.length === 1 && isOneList(rows[0] as string);
  const split = options.splitAll || oneLine || (rows.length > 1 && rows.slice(0, -1).every(wrapsOn(body)));
  if (!split && rows.length > 0 && rows.every((row) => /\s/.test(row) && !row.startsWith('"')))
    throw severalColumns(skip + first + 1, rows[0] as string, text);
  const samples = rows.flatMap((row) => (split ? (row.slice(0, 10_000).match(VALUE)?.slice(0, 20) ?? []) : row));
  const isIn = (value: string, [open, close]: readonly [string, string]): boolean =>
    value.length > 2 * open.length && value.startsWith(open) && value.endsWith(close);
  const wrapper = WRAPPERS.find((pair) => samples.length > 0 && samples.every((value) => isIn(value, pair)));

  let count = 0;
  function take(value: string, number: number): void {
    if (value.startsWith('"') && !/^"[^"\\]*"$/.test(value)) {
      throw new IdFileError(`The quotes on line ${number} are ambiguous. Pass --format json, or --format lines.`);
    }
    const unquoted = value.startsWith('"') ? value.slice(1, -1).trim() : value;
    const cell = wrapper && isIn(unquoted, wrapper) ? unquoted.slice(wrapper[0].length, -wrapper[1].length) : unquoted;
    const isHeader =
      skip > 0
        ? (options.column || /session|sid|jti/i.test(cell)) && idColumns([cell], options.column).length > 0
        : count === 0 && /^ids?$/i.test(cell);
    if (cell === '' || isHeader) return;
    count++;
    emit(idOf(cell, number));
  }

  for (const [raw, number] of text.lines(heading ? first + 1 : skip)) {
    if (isFrame(raw)) continue;
    const line = unbracketed(bare(raw));
    if (split) for (const [value] of line.matchAll(VALUE)) take(value, number);
    else if (/[,;\t]| [|│] /.test(line) && !/^"[^"\\]*"$/.test(line)) throw severalColumns(number, line, text);
    else take(line, number);
  }
  return { source: 'a list', notes: heading ? [`Line ${first + 1} was taken for a title.`] : [] };
}

/** A list that goes on over several lines ends each with a comma and a space between its values. */
const wrapsOn = (lines: readonly string[]) => (row: string) =>
  row.includes(', ') && lines.some((line) => line.trim() === `${row},`);

function severalColumns(number: number, line: string, { head }: Text): IdFileError {
  const widest = widestRow(head);
  const cells = widest.length > 1 ? widest : line.slice(0, 2000).split(/ +/);
  return new IdFileError(
    `Line ${number} has several columns, and no header names the session ID. They are ${numbered(cells)}. Choose one with --column NAME or --column NUMBER. Or pass --format list if every value is an ID, or --format lines if each whole line is one.`,
  );
}
