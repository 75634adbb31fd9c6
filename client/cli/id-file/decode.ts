import { isUtf8 } from 'node:buffer';
import { IdFileError } from './found.ts';

const NOT_TEXT: Record<string, string> = {
  '504b0304': 'is a workbook or a zip archive. Save it as CSV.',
  d0cf11e0: 'is an Excel workbook. Save it as CSV.',
  '1f8b': 'is compressed with gzip. Unpack it first.',
  fffe0000: 'is UTF-32. Save it as UTF-8.',
  '0000feff': 'is UTF-32. Save it as UTF-8.',
};

/** The text of a file, with every line ending as \n and without invisible marks. */
export function decode(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  for (const [signature, cause] of Object.entries(NOT_TEXT)) {
    if (start.startsWith(signature)) throw new IdFileError(`It ${cause}`);
  }
  // IDs are ASCII, which the common code pages share, so text that is not UTF-8 can only garble other columns.
  const text = new TextDecoder(encodingOf(bytes, start))
    .decode(bytes)
    .replace(/\r\r\n|\r\n?/g, '\n')
    // biome-ignore lint/suspicious/noControlCharactersInRegex: grep's colour codes, and old Windows' end-of-file mark
    .replace(/[\ufeff\u200b]|\x1b\[[\d;]*[mK]|\x1a\n?$/g, '');
  if (text.includes('\0')) throw new IdFileError('It holds NUL bytes, so it is not text. Save it as UTF-8.');
  return text;
}

function encodingOf(bytes: Buffer, start: string): string {
  if (start.startsWith('fffe')) return 'utf-16le';
  if (start.startsWith('feff')) return 'utf-16be';
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  const sample = bytes.subarray(0, 1024);
  const zerosAt = (parity: number): number => sample.filter((byte, n) => byte === 0 && n % 2 === parity).length;
  if (zerosAt(1) > sample.length / 4) return 'utf-16le';
  if (zerosAt(0) > sample.length / 4) return 'utf-16be';
  return start.startsWith('efbbbf') || isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}
