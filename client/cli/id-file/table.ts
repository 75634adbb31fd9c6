import { isSessionId } from '../../../functions/model/values.ts';
import { alignmentOf, pairNameOf, readAligned, readPairs } from './aligned.ts';
import { readColumn } from './csv.ts';
import { type Emit, type Found, IdFileError, quoted } from './found.ts';
import { isNumber, layoutOf } from './header.ts';
import { isOneList, readList } from './list.ts';
import { isFrame, type Text } from './text.ts';

/** Reads text that is not JSON. `asCsv` rules out the forms that have no delimiter. */
export function readTable(text: Text, column: string | undefined, asCsv: boolean, emit: Emit): Found {
  const { head } = text;
  const rows = head.filter((line) => !isFrame(line));
  if (!asCsv) {
    const [only = ''] = rows;
    if (isNumber(column) && rows.length === 1 && isOneList(only) && /\s|[,;].*[,;]/.test(only.trim())) {
      throw new IdFileError(
        'It is one line that lists several IDs, and --column would drop all but one. Leave it out, or add --format csv.',
      );
    }
    const name = isNumber(column) ? undefined : pairNameOf(head, column);
    if (name !== undefined) return readPairs(text, name, emit);
    const alignment = alignmentOf(head, column);
    if (alignment) return withTitle(readAligned(text, alignment, column, emit), head, alignment.skip);
  }

  const layout = layoutOf(head, column);
  const skip = layout?.skip ?? 0;
  if (layout && layout.cells.length > 1) {
    const blank = readColumn(text, layout, column, emit);
    const source = skip > 0 ? `the column ${quoted(layout.cells[layout.index] ?? '', 200)}` : `column ${column}`;
    return withTitle({ source, notes: blank > 0 ? [`${blank} rows have no session ID.`] : [] }, head, skip);
  }

  const above = linesAbove(head, skip);
  const stray = above.find((line) => isSessionId(line.trim()) && (/\d/.test(line) || above.length > 1));
  if (stray !== undefined) {
    throw new IdFileError(`${quoted(stray)} stands above the header and may be an ID. Delete it, or move it below.`);
  }
  return withTitle(readList(text, skip, { column }, emit), head, skip);
}

const linesAbove = (head: readonly string[], skip: number): string[] =>
  head.slice(0, Math.max(skip - 1, 0)).filter((line) => !isFrame(line));

function withTitle(found: Found, head: readonly string[], skip: number): Found {
  const { length } = linesAbove(head, skip);
  return length === 0
    ? found
    : { ...found, notes: [`${length} lines above the header were passed over.`, ...found.notes] };
}
