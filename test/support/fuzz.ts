import * as fc from 'fast-check';

export const SEEDED = { seed: 20261220, numRuns: 250 };

const FRAGMENTS = [...'"\\{}[],;:.\t\n\r\0\ufeff=', 'null', '\\ud800', '"__proto__":', 'session_id', '1e999'];

/** Samples with a few places cut, or with awkward fragments and arbitrary bytes put in. */
export function mutated(...samples) {
  const insert = fc.oneof(fc.constantFrom(...FRAGMENTS), fc.uint8Array({ maxLength: 4 }));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(4), insert), { minLength: 1, maxLength: 4 });
  const apply = (bytes, [place, cut, added]) => {
    const at = place % (bytes.length + 1);
    return Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + cut)]);
  };
  return fc
    .tuple(fc.constantFrom(...samples), edits)
    .map(([sample, list]) => list.reduce(apply, Buffer.from(sample)))
    .filter((bytes) => samples.every((sample) => !bytes.equals(Buffer.from(sample))));
}

/** Any JSON value, with strings that need not be valid Unicode. */
export const anyValue = fc.oneof(
  fc.jsonValue({ maxDepth: 3 }),
  fc.string({ unit: fc.nat(0xffff).map((code) => String.fromCharCode(code)) }),
  fc.constantFrom('\ud800', '', ' ', 'x'.repeat(3000), 1e308, -1, 0.5),
);
