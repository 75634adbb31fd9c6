import { parse } from 'csv-parse/sync';
import { IdFileError, idColumns, quoted, saysSessionId } from './found.ts';

const DELIMITERS = [',', ';', '\t', '|'];
// How far down a header is looked for, below a title and the like.
const HEADER_LINES = 50;
const HEADER_LENGTH = 64 * 1024;

export interface Layout {
  /** How many lines lie above the data, the header included. */
  readonly skip: number;
  readonly delimiter: string;
  /** The number of columns. */
  readonly width: number;
  readonly index: number;
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, relax_quotes: true, trim: true })[0] ?? [];
  } catch {
    return [];
  }
}

/** Each of the first lines, split by each delimiter, the widest first. */
function readings(text: string): { skip: number; delimiter: string; cells: string[] }[] {
  return text
    .split('\n', HEADER_LINES)
    .flatMap((line, n) =>
      line.length > HEADER_LENGTH
        ? []
        : DELIMITERS.map((delimiter) => ({ skip: n + 1, delimiter, cells: cellsOf(line, delimiter) })),
    )
    .sort((a, b) => b.cells.length - a.cells.length);
}

/** Finds the header and the ID column in it. Gives nothing for a file with no header, unless a column is chosen. */
export function layoutOf(text: string, column?: string): Layout | undefined {
  const all = readings(text);
  if (column !== undefined && /^[1-9]\d*$/.test(column)) {
    const index = Number(column) - 1;
    const header = all.find(({ cells }) => cells.some(saysSessionId) || idColumns(cells).includes(index));
    const { delimiter = ',', cells = [] } = header ?? all[0] ?? {};
    if (index >= cells.length) throw new IdFileError(`It has no column ${column}, only ${cells.length}.`);
    return { skip: header?.skip ?? 0, delimiter, width: cells.length, index };
  }

  // The widest wins, so that a title such as "Session IDs" is not taken for the header below it.
  const header = all.find(({ cells }) => idColumns(cells, column).length > 0);
  if (!header) {
    if (column === undefined) return undefined;
    throw new IdFileError(
      `It has no column ${quoted(column)}. It has ${all[0]?.cells.slice(0, 20).map(quoted).join(', ')}.`,
    );
  }
  const { skip, delimiter, cells } = header;
  const [index = 0, ...others] = idColumns(cells, column);
  if (others.length > 0) {
    const names = [index, ...others].map((n) => `${n + 1} (${quoted(cells[n] ?? '')})`).join(' and ');
    throw new IdFileError(`Columns ${names} could each hold the session IDs. Choose with --column.`);
  }
  const name = cells[index] ?? '';
  const isRowAbove = (line: (typeof all)[number]): boolean =>
    line.skip < skip &&
    line.delimiter === delimiter &&
    line.cells.length === cells.length &&
    line.cells.filter(Boolean).length > 1;
  if (column === undefined && !saysSessionId(name) && all.some(isRowAbove)) {
    throw new IdFileError(
      `Line ${skip} has ${quoted(name)} below rows of the same shape, so it may be data and no header. Choose with --column.`,
    );
  }
  return { skip, delimiter, width: cells.length, index };
}
