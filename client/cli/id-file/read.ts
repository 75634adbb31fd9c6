import { createReadStream } from 'node:fs';
import { decode } from './decode.ts';
import { type Found, IdFileError } from './found.ts';
import { readJson } from './json.ts';
import { readTable } from './table.ts';

/** About seven million UUIDs, and half of what one JavaScript string can hold. */
const MAX_BYTES = 256 * 1024 * 1024;

export const FORMATS = ['lines', 'csv', 'json'];

export interface FileOptions {
  readonly column?: string;
  readonly format?: string;
}

/** The session IDs in a file's bytes. The content decides the format, unless `format` does. */
export function parseIdFile(bytes: Buffer, { column, format }: FileOptions = {}): Found {
  const text = decode(bytes);
  if (format === 'lines') return { ids: text.split('\n').filter((line) => line.trim() !== ''), notes: [] };
  // A brace alone may open a GUID.
  const isJson = format ? format === 'json' : /^\s*(\[|\{\s*["}])/.test(text);
  if (!format && /^\s*```/.test(text)) throw new IdFileError('It begins with a Markdown fence. Delete the ``` lines.');
  return isJson ? readJson(text, column) : readTable(text, column);
}

/** Reads a whole file, or standard input for `-`, so that any doubt about it shows before anything is revoked. */
export async function readIdFile(path: string, options: FileOptions): Promise<Found> {
  try {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > MAX_BYTES) throw new IdFileError('It is over 256 MiB. Split it, or export only the ID column.');
      chunks.push(chunk);
    }
    const format = options.format ?? (/\.(json|jsonl|ndjson)$/i.test(path) ? 'json' : undefined);
    const found = parseIdFile(Buffer.concat(chunks.splice(0)), { ...options, format });
    if (found.ids.length === 0) throw new IdFileError('It holds no session IDs.');
    return found;
  } catch (error) {
    throw new IdFileError(`Cannot use ${path === '-' ? 'standard input' : path}. ${(error as Error).message}`);
  }
}
