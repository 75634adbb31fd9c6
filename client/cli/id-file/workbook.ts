import { unzipSync, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/node';
import { IdFileError, quoted } from './found.ts';
import { likelyIdColumns } from './names.ts';

// A workbook is parsed whole, at about ten times its unpacked size.
const MAX_UNPACKED_BYTES = 64 * 1024 * 1024;

export interface Sheet {
  readonly name: string;
  readonly csv: Buffer;
}

/** The sheets of an .xlsx workbook that hold IDs, each as CSV, and the names of those passed over. */
export async function sheetsOf(bytes: Buffer, column?: string): Promise<{ sheets: Sheet[]; others: string[] }> {
  const all = await readWorkbook(unpacked(bytes), { parseNumber: numberAsText }).catch(() => {
    throw new IdFileError('It is a zip archive, and no workbook that can be read. Unpack it, or save it as CSV.');
  });
  const filled = all
    .map(({ sheet, data }) => ({ name: sheet, rows: data.map((row) => row.map((cell) => String(cell ?? ''))) }))
    .filter(({ rows }) => rows.some((row) => row.some(Boolean)));
  const named = filled.filter(({ rows }) => rows.slice(0, 50).some((row) => likelyIdColumns(row, column).length > 0));
  if (filled.length > 1 && named.length === 0) {
    const listed = filled.map(
      ({ name, rows }) => `${quoted(name)} has ${rows[0]?.map((cell) => quoted(cell, 200)).join(', ')}`,
    );
    throw new IdFileError(
      `No sheet has a column named as the session ID. Choose one with --column NAME: ${listed.join('; ')}.`,
    );
  }
  const chosen = filled.length === 1 ? filled : named;
  const lineOf = (row: string[]): string =>
    row.map((cell) => (/[",;|\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join();
  return {
    sheets: chosen.map(({ name, rows }) => ({ name, csv: Buffer.from(rows.map(lineOf).join('\n')) })),
    others: filled.filter((sheet) => !chosen.includes(sheet)).map(({ name }) => name),
  };
}

/** A spreadsheet keeps 15 digits. A longer number is written so that, if it is taken for an ID, it shows as rounded. */
const numberAsText = (text: string): string =>
  Number(text) >= 1e15 ? Number(text).toExponential(14).toUpperCase() : text;

/** The same archive with nothing compressed. No entry is unpacked past the size that it declares. */
function unpacked(bytes: Buffer): Buffer {
  let size = 0;
  const filter = ({ originalSize }: { originalSize: number }): boolean => {
    size += originalSize;
    if (size > MAX_UNPACKED_BYTES) {
      throw new IdFileError('It is a workbook or an archive of over 64 MiB unpacked. Save it as CSV.');
    }
    return true;
  };
  try {
    return Buffer.from(zipSync(unzipSync(bytes, { filter }), { level: 0 }).buffer);
  } catch (error) {
    throw error instanceof IdFileError
      ? error
      : new IdFileError('It is a damaged workbook or zip archive. Save it as CSV.');
  }
}
