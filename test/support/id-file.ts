import { parseIds } from '../../client/cli/id-file/parse.ts';

/** Reads content as a file's, handed over in chunks of `size` bytes. */
export function parseIdFile(content, options = {}, size = 1024 * 1024) {
  const bytes = Buffer.from(content);
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
    bytes.subarray(n * size, (n + 1) * size),
  );
  const ids = [];
  return { ...parseIds(chunks, options, (id) => ids.push(id)), ids };
}
