import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { wordsIn } from '../../client/text/read.ts';
import { matchesIn } from '../../client/text/words.ts';
import { SEEDED } from '../support/fuzz.ts';

async function scan(text, stored) {
  const ask = async (candidates) => new Set([...candidates].filter((each) => stored.includes(each)));
  const { found, unmatched } = await matchesIn(wordsIn(text), ask);
  return { found: [...found.keys()].sort(), unmatched };
}

const UUID = '3f2504e0-4f89-11d3-9a0c-0305e82c3301';
const SHAPES = [
  'sess_a1',
  UUID,
  `sess_${UUID}`,
  'auth0|5f7c',
  '-Ab_9-',
  'q1+/Zg==',
  `{${UUID}}`,
  `s:${UUID}.c2ln`,
  '4711',
];

describe('a scan', () => {
  it('finds an ID of any shape between any marks and other words', async () => {
    const mark = fc.constantFrom(...'!"#$&\'()*+,-./:;<=>?@[]^_`{|}~ \t“”');
    const around = fc
      .array(fc.tuple(fc.constantFrom('', 'x', 'web1', 'x2027'), mark), { maxLength: 20 })
      .map((all) => all.flat());
    const property = fc.asyncProperty(fc.constantFrom(...SHAPES), around, around, async (id, before, after) => {
      expect((await scan([...before, id, ...after.reverse()].join(''), [id])).found).toEqual([id]);
    });
    await fc.assert(property, SEEDED);
  });

  it.each([
    ['sid%3Dsess_a1&user=auth0%7C5f7c', ['auth0|5f7c', 'sess_a1']],
    ['{"log":"ended\\nsess_a1\\tq1+\\/Zg=="}', ['q1+/Zg==', 'sess_a1']],
    ['\\u0022sess_a1\\u0022', ['sess_a1']],
  ])('sees through the escapes in %s', async (text, found) => {
    expect((await scan(text, SHAPES)).found).toEqual(found);
  });

  it('takes a word whole before its pieces, and nothing from the middle of a run of letters', async () => {
    expect((await scan(`sid=sess_${UUID} a,b xsess_a1 sess_a12`, [...SHAPES, 'a,b', 'a'])).found).toEqual([
      'a,b',
      `sess_${UUID}`,
    ]);
  });

  it('gives the words that matched nothing without their quotes', async () => {
    expect(await scan('{"session_ids":["sess_a1","unseen"]}', SHAPES)).toEqual({
      found: ['sess_a1'],
      unmatched: ['session_ids', 'unseen'],
    });
  });
});
