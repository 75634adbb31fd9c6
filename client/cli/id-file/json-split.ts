import { shapeFault } from '../../../functions/lib/json-shape.ts';
import { IdFileError } from './found.ts';
import type { Text } from './text.ts';

const MAX_DEPTH = 64;
// A document up to this long is parsed whole. Parsed, a longer one would take many times its size.
const WHOLE_LENGTH = 2 * 1024 * 1024;
// Stands in the rest of a long document for a list that has been handed over in parts.
export const HANDED_OVER = `handed over ${crypto.randomUUID()}`;

export interface Part {
  readonly value: unknown;
  /** For messages. */
  readonly where: string;
  /** Set if `value` is some of the items of a long list: the keys that lead to that list. */
  readonly keys?: string[];
}

interface Open {
  readonly isList: boolean;
  /** Where it begins in the text that is held. */
  readonly at: number;
  readonly key?: string;
  handedOver?: boolean;
}

/** The documents of JSON or JSON Lines, one after another. A long one's outermost list comes in parts before it. */
export function* documentsIn(text: Text): Generator<Part> {
  const open: Open[] = [];
  let held = '';
  let inString = false;
  let escaped = false;
  let stringAt = 0;
  let key: string | undefined;
  let line = 1;
  let firstLine = 1;
  const where = (): string => (firstLine === 1 ? 'The JSON' : `Line ${firstLine}`);

  for (const piece of text.pieces()) {
    // `held` and the piece from `from` on are the document so far.
    let from = 0;
    const upTo = (at: number): string => held + piece.slice(from, at);
    for (let at = 0; at < piece.length; at++) {
      const char = piece[at];
      const length = held.length + at - from;
      let ended = false;
      if (inString) {
        inString = escaped || char !== '"';
        escaped = !escaped && char === '\\';
        ended = !inString && open.length === 0;
      } else if (char === '"') {
        inString = true;
        stringAt = length;
      } else if (char === ':' && !open.some(({ isList }) => isList)) {
        const back = length - stringAt;
        key = back <= at - from ? piece.slice(at - back, at) : upTo(at).slice(stringAt);
      } else if (char === '[' || char === '{') {
        if (open.push({ isList: char === '[', at: length, key: open.length > 0 ? key : undefined }) > MAX_DEPTH) {
          throw new IdFileError(`Its JSON is nested more than ${MAX_DEPTH} levels deep.`);
        }
      } else if (char === '\n') {
        if (open.length === 0 && upTo(at).trim() === '') firstLine = line + 1;
        line++;
      }

      const list = char === ',' || char === ']' ? open.at(-1) : undefined;
      if (
        !inString &&
        list?.isList &&
        (char === ']' ? list.handedOver : length - list.at > WHOLE_LENGTH) &&
        list === open.find(({ isList }) => isList)
      ) {
        const sofar = upTo(at);
        const keys = open.flatMap((each) => (each.key === undefined ? [] : String(parsed(each.key, where()))));
        yield { value: parsed(`${sofar.slice(list.at)}]`, where()), where: where(), keys };
        list.handedOver = true;
        held = sofar.slice(0, list.at + 1) + (char === ']' ? `${JSON.stringify(HANDED_OVER)}]` : '');
        from = at + 1;
      }
      if (!inString && (char === ']' || char === '}')) ended = open.pop() !== undefined && open.length === 0;
      if (ended) {
        yield { value: parsed(upTo(at + 1), where()), where: where() };
        held = '';
        from = at + 1;
        firstLine = line;
      }
    }
    held = upTo(piece.length);
  }
  if (held.trim() !== '') yield { value: parsed(held, where()), where: where() };
}

function parsed(json: string, where: string): unknown {
  const fault = shapeFault(json, MAX_DEPTH);
  if (fault) throw new IdFileError(`Its JSON ${fault}.`);
  try {
    return JSON.parse(json.trim());
  } catch (error) {
    const cause = `${where === 'The JSON' ? 'It' : where} is not valid JSON: ${(error as Error).message}`;
    throw new IdFileError(`${cause}. If it is not meant as JSON, pass --format list, csv or lines.`);
  }
}
