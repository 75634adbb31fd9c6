import type { Options } from './arguments.ts';
import { FORMATS, readIdFile } from './id-file/read.ts';
import { warn } from './terminal.ts';

/** The IDs on the command line and in each --file, with the reason that a file gives. */
export async function givenIds(operands: string[], options: Options): Promise<{ ids: string[]; reason?: string }> {
  const { file: files = [], format, column } = options;
  if (format !== undefined && !FORMATS.includes(format)) throw new Error(`--format is one of ${FORMATS.join(', ')}.`);
  if (files.length === 0 && operands.length === 0) throw new Error('Give session IDs, or --file PATH.');
  if (files.length === 0 && (format !== undefined || column !== undefined)) {
    throw new Error('--column and --format go with --file.');
  }
  let ids = operands;
  let reason: string | undefined;
  for (const file of files) {
    const found = await readIdFile(file, { format, column });
    for (const note of found.notes) warn(`${file}: ${note}`);
    ids = ids.concat(found.ids);
    reason ??= found.reason;
  }
  return { ids, reason };
}
