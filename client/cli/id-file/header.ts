import { parse } from 'csv-parse/sync';
import { IdFileError, numbered, quoted } from './found.ts';
import { idColumns, isNumber, likelyIdColumns, saysSessionId } from './names.ts';
import { isFrame } from './text.ts';

const DELIMITERS = [',', ';', '\t', '|', '│'];
const HEADER_LENGTH = 64 * 1024;

export interface Layout {
  /** How many lines lie above the data, the header included. */
  readonly skip: number;
  readonly delimiter: string;
  /** The header's cells, or the first row's if there is no header. */
  readonly cells: string[];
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
function readings(head: readonly string[]): Omit<Layout, 'index'>[] {
  return head
    .flatMap((line, n) =>
      line.length > HEADER_LENGTH || isFrame(line)
        ? []
        : DELIMITERS.map((delimiter) => ({ skip: n + 1, delimiter, cells: cellsOf(line, delimiter) })),
    )
    .sort((a, b) => b.cells.length - a.cells.length);
}

export const widestRow = (head: readonly string[]): string[] => readings(head)[0]?.cells ?? [];

/** The one position among a header's cells that holds the IDs. */
export function onlyIdColumn(cells: readonly string[], column?: string): number {
  const [index = 0, ...others] = likelyIdColumns(cells, column);
  if (others.length === 0) return index;
  const names = [index, ...others].map((n) => `${n + 1} (${quoted(cells[n] ?? '', 200)})`).join(' and ');
  throw new IdFileError(`Columns ${names} could each hold the session IDs. Choose with --column NUMBER.`);
}

/** Finds the header and the ID column in it. Gives nothing for a file with no header, unless a column is chosen. */
export function layoutOf(head: readonly string[], column?: string): Layout | undefined {
  const all = readings(head);
  if (isNumber(column)) {
    const index = Number(column) - 1;
    const header = all.find(({ cells }) => cells.some(saysSessionId) || likelyIdColumns(cells).includes(index));
    const { delimiter = ',', cells = [] } = header ?? all[0] ?? {};
    if (index >= cells.length) throw new IdFileError(`It has no column ${column}, only ${cells.length}.`);
    return { skip: header?.skip ?? 0, delimiter, cells, index };
  }

  // The widest wins, so that a title such as "Session IDs" is not taken for the header below it.
  const header =
    all.find(({ cells }) => idColumns(cells, column).length > 0) ??
    all.find(({ cells }) => cells.length === all[0]?.cells.length && likelyIdColumns(cells, column).length > 0);
  if (!header) {
    if (column === undefined) return undefined;
    throw new IdFileError(`It has no column ${quoted(column)}. It has ${numbered(widestRow(head))}.`);
  }
  const { skip, delimiter, cells } = header;
  const index = onlyIdColumn(cells, column);
  const name = cells[index] ?? '';
  const isRowAbove = (line: (typeof all)[number]): boolean =>
    line.skip < skip &&
    line.delimiter === delimiter &&
    line.cells.length === cells.length &&
    line.cells.filter(Boolean).length > 1;
  if (column === undefined && !saysSessionId(name) && all.some(isRowAbove)) {
    throw new IdFileError(
      `Line ${skip} has ${quoted(name)} below rows of the same shape, so it may be data and no header. Choose with --column NUMBER: ${numbered(cells)}.`,
    );
  }
  return { ...header, index };
}
