import { createReadStream, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { withTokensJoined } from '../text/wrapped.ts';
import { decode } from './id-file/decode.ts';
import type { Emit, Found } from './id-file/found.ts';
import { parseIds } from './id-file/parse.ts';
import { type ReadOptions, readIdFile } from './id-file/read.ts';

// A look at a file before its format is guessed. In a larger file, wrapped tokens are joined from its values.
const LOOKED_AT_BYTES = 1024 * 1024;

/** The first bytes of a stream, which stay in it. */
function peek(stream: Readable): Promise<Buffer> {
  return new Promise((resolve) => {
    function finish(head: Buffer = Buffer.alloc(0)): void {
      stream.off('readable', look).off('end', finish).off('error', ignore);
      resolve(head);
    }
    function look(): void {
      const head: Buffer | null = stream.read(LOOKED_AT_BYTES);
      if (!head) return;
      finish(head);
      stream.unshift(head);
    }
    // The reader meets the error again, and reports it.
    const ignore = (): void => finish();
    if (stream.readableEnded) finish();
    else stream.on('readable', look).on('end', finish).on('error', ignore);
  });
}

async function headOf(path: string): Promise<Buffer> {
  if (path === '-') return peek(process.stdin);
  if (!isFile(path)) return Buffer.alloc(0);
  const stream = createReadStream(path);
  return peek(stream).finally(() => stream.destroy());
}

/** A named pipe can be read only once. */
function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file with its wrapped tokens joined, if it is plain text and has any. */
function joinedText(bytes: Buffer): string | undefined {
  try {
    const lines = [...decode([bytes])].join('').split('\n');
    const joined = withTokensJoined(lines);
    return joined.length < lines.length ? joined.join('\n') : undefined;
  } catch {
    return undefined;
  }
}

/** Reads a --file. A quoted token's lines would look like a table's, so they are joined first. */
export async function readGivenFile(path: string, options: ReadOptions, emit: Emit): Promise<Found> {
  const cannotUse = (why: string): Error => new Error(`Cannot use ${path === '-' ? 'standard input' : path}. ${why}`);
  const head = await headOf(path);
  if (head.toString('latin1', 0, 5) === '%PDF-') {
    throw cannotUse('It is a PDF, which hides its text. Copy the text out, as with pdftotext, and pass that.');
  }
  const joined = options.scan || head.length === LOOKED_AT_BYTES ? undefined : joinedText(head);
  if (joined === undefined) return readIdFile(path, options, emit);
  try {
    return parseIds([Buffer.from(joined)], options, emit);
  } catch (error) {
    throw cannotUse(`${(error as Error).message} Or pass --scan, which finds the tokens in any text.`);
  }
}
