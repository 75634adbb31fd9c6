import { CsvError, parse } from 'csv-parse/sync';
import { isSessionId } from '../../../functions/model/values.ts';
import { type Found, IdFileError, idColumns, quoted } from './found.ts';
import { type Layout, layoutOf } from './header.ts';

// A row of empty cells, or the line that tells Excel the delimiter.
const hasNoContent = (line: string): boolean => !/[^\s,;]/.test(line.replaceAll('""', '')) || /^sep=.$/.test(line);

/** Reads CSV, TSV or one ID a line. */
export function readTable(text: string, column?: string): Found {
  const layout = layoutOf(text, column);
  const skip = layout?.skip ?? 0;
  const head = text.split('\n', skip);
  const body = text.slice(head.join('\n').length + Math.min(skip, 1));
  const above = head.slice(0, -1).filter((line) => !hasNoContent(line.trim()));
  const notes = above.length > 0 ? [`${above.length} lines above the header were passed over.`] : [];
  if (layout && layout.width > 1) {
    const { ids, blank } = readColumn(body, layout, column);
    return { ids, notes: blank > 0 ? [...notes, `${blank} rows have no session ID.`] : notes };
  }

  const stray = above.find((line) => isSessionId(line.trim()) && (/\d/.test(line) || above.length > 1));
  if (stray !== undefined) {
    throw new IdFileError(`${quoted(stray)} stands above the header and may be an ID. Delete it, or move it below.`);
  }
  return { ids: readList(body, skip, column), notes };
}

function readList(body: string, skip: number, column?: string): string[] {
  const ids: string[] = [];
  for (const [n, padded] of body.split('\n').entries()) {
    const line = padded.trim();
    const number = skip + n + 1;
    if (hasNoContent(line)) continue;
    const inQuotes = /^"[^"\\]*"$/.test(line);
    if (!inQuotes && /[,;\t]/.test(line)) {
      throw new IdFileError(
        `Line ${number} has several columns, and no header names the session ID. Choose one with --column NAME or --column NUMBER, or pass --format lines if each whole line is an ID.`,
      );
    }
    if (!inQuotes && line.startsWith('"')) {
      throw new IdFileError(`The quotes on line ${number} are ambiguous. Pass --format json, or --format lines.`);
    }
    const cell = (inQuotes ? line.slice(1, -1) : line).trim();
    const isHeader = (skip > 0 && idColumns([cell], column).length > 0) || (ids.length === 0 && /^ids?$/i.test(cell));
    if (cell !== '' && !isHeader) ids.push(idOf(cell, number));
  }
  return ids;
}

function readColumn(body: string, layout: Layout, column?: string, lax = false): { ids: string[]; blank: number } {
  const { skip, delimiter, width, index } = layout;
  const found = { ids: [] as string[], blank: 0 };

  function take(cells: string[], line: number): void {
    if (cells.every((cell) => cell.trim() === '')) return;
    const cell = cells[index]?.trim();
    if (cell === undefined || cells.slice(width).some((extra) => extra !== '')) {
      throw new IdFileError(`Line ${line} has ${cells.length} columns instead of ${width}. Mend or delete it.`);
    }
    // Where quotes are already irregular, a cell that spans lines may have swallowed rows.
    if (cell.includes('\n') || (lax && cells.some((other) => other.includes('\n')))) {
      throw new IdFileError(`A quote that ends on line ${line} opens on an earlier line, and may hide rows. Mend it.`);
    }
    const headers = /session|sid/i.test(cells.join()) || column ? idColumns(cells, column) : [];
    // Joined exports repeat their header.
    if (headers.includes(index)) return;
    if (headers.some((n) => /session.?id/i.test(cells[n] ?? '')) && !/\d/.test(cells.join(''))) {
      throw new IdFileError(`Line ${line} is a second header with other columns. Split the file there.`);
    }
    if (cell === '') found.blank++;
    else found.ids.push(idOf(cell, line));
  }

  try {
    // Rows are taken as they are parsed, so that the other columns are never all in memory.
    const on_record = (cells: string[], { lines }: { lines: number }): undefined => void take(cells, skip + lines);
    parse(body, {
      delimiter,
      record_delimiter: '\n',
      trim: true,
      relax_column_count: true,
      relax_quotes: lax,
      on_record,
    });
    return found;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (!lax && error.code !== 'CSV_QUOTE_NOT_CLOSED') return readColumn(body, layout, column, true);
    throw new IdFileError(`A quote on or before line ${skip + Number(error.lines)} is not closed properly. Mend it.`);
  }
}

function idOf(cell: string, line: number): string {
  if (/^\d[.,]\d+E\+\d+$/i.test(cell)) {
    throw new IdFileError(`Line ${line} has ${cell}: a spreadsheet has rounded the ID. Export the column as text.`);
  }
  // How spreadsheets are told to keep a value as text.
  return /^="([^"]*)"$/.exec(cell)?.[1] ?? cell;
}
