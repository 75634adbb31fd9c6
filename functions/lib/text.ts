/** Text from UTF-8, or from UTF-16 with a byte-order mark. The error names the encoding that the bytes break. */
export function decodeText(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`not valid ${encoding.toUpperCase()}`);
  }
}
