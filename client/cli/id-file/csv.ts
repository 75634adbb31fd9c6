import { CsvError, parse } from 'csv-parse/sync';
import { isSessionId } from '../../../functions/model/values.ts';
import { type Emit, IdFileError, idColumns, idOf } from './found.ts';
import type { Layout } from './header.ts';
import { isFooter, isFrame, type Text } from './text.ts';

// Rows are parsed this much at a time, so that the other columns are never all in memory.
const BLOCK_LENGTH = 256 * 1024;
const MAX_CELL_LENGTH = 4 * 1024 * 1024;

interface Row {
  readonly cells: string[];
  readonly line: number;
  /** It was read with irregular quotes allowed. */
  readonly lax: boolean;
}

/** Reads one column of a table with delimiters. Returns how many rows have nothing in it. */
export function readColumn(text: Text, layout: Layout, column: string | undefined, emit: Emit): number {
  const { delimiter, cells: header, index } = layout;
  let blank = 0;
  for (const { cells, line, lax } of rowsOf(text, layout)) {
    const joined = cells.join(delimiter);
    if (
      cells.every((cell) => cell.trim() === '') ||
      isFrame(joined) ||
      (cells.length < header.length && isFooter(cells.join(', ')))
    )
      continue;
    const cell = cells[index]?.trim();
    if (cell === undefined || cells.slice(header.length).some((extra) => extra !== '')) {
      throw new IdFileError(`Line ${line} has ${cells.length} columns instead of ${header.length}. Mend or delete it.`);
    }
    const values = cell.split('\n').map((value) => value.trim());
    // A cell may list several IDs. With a delimiter among them, or with irregular quotes, it may have swallowed rows.
    const isList = values.every((value) => isSessionId(value) && !value.includes(delimiter));
    if ((values.length > 1 && !isList) || (lax && joined.includes('\n'))) {
      throw new IdFileError(`A quote that ends on line ${line} opens on an earlier line, and may hide rows. Mend it.`);
    }
    const headers = /session|sid/i.test(joined) || column ? idColumns(cells, column) : [];
    // Joined exports repeat their header.
    if (headers.includes(index) || (layout.skip > 0 && cell !== '' && joined === header.join(delimiter))) continue;
    if (headers.some((n) => /session.?id/i.test(cells[n] ?? '')) && !/\d/.test(joined)) {
      throw new IdFileError(`Line ${line} is a second header with other columns. Split the file there.`);
    }
    if (cell === '') blank++;
    else for (const value of values) emit(idOf(value, line));
  }
  return blank;
}

function* rowsOf(text: Text, { skip, delimiter }: Layout): Generator<Row> {
  let block = '';
  let above = skip;
  let enough = BLOCK_LENGTH;
  let inQuotes = false;
  for (const [line, number] of text.lines(skip)) {
    block += `${line}\n`;
    // Counting quotes finds the end of a row, unless one of them is stray. The parser has the last word.
    if (line.split('"').length % 2 === 0) inQuotes = !inQuotes;
    if (block.length < (inQuotes ? 2 * enough : enough)) continue;
    const rows = parsed(block, delimiter, above, block.length < MAX_CELL_LENGTH);
    // A block that ends inside quotes takes more lines.
    enough = rows ? BLOCK_LENGTH : block.length * 1.25;
    if (!rows) continue;
    yield* rows;
    block = '';
    above = number;
    inQuotes = false;
  }
  yield* parsed(block, delimiter, above, false) ?? [];
}

function parsed(block: string, delimiter: string, above: number, mayGoOn: boolean, lax = false): Row[] | undefined {
  const rows: Row[] = [];
  const on_record = (cells: string[], { lines }: { lines: number }): undefined => {
    rows.push({ cells, line: above + lines, lax });
  };
  try {
    parse(block, {
      delimiter,
      record_delimiter: '\n',
      trim: true,
      relax_column_count: true,
      relax_quotes: lax,
      on_record,
    });
    return rows;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_QUOTE_NOT_CLOSED' && mayGoOn) return undefined;
    if (!lax && error.code !== 'CSV_QUOTE_NOT_CLOSED') return parsed(block, delimiter, above, mayGoOn, true);
    throw new IdFileError(`A quote on or before line ${above + Number(error.lines)} is not closed properly. Mend it.`);
  }
}
