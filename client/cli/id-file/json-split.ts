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
  const splitter = new Splitter();
  for (const piece of text.pieces()) yield* splitter.take(piece);
  yield* splitter.finish();
}

/** Follows strings and brackets to find where to cut. JSON.parse does the rest. */
class Splitter {
  readonly #open: Open[] = [];
  #parts: Part[] = [];
  /** The document so far is `held`, and then `piece` from `from` on. */
  #held = '';
  #piece = '';
  #from = 0;
  #inString = false;
  #escaped = false;
  /** Where in the document the last string began. */
  #stringAt = 0;
  #key?: string;
  #line = 1;
  #firstLine = 1;

  take(piece: string): Part[] {
    this.#parts = [];
    this.#piece = piece;
    this.#from = 0;
    for (let at = 0; at < piece.length; at++) {
      if (this.#inString) this.#insideString(piece[at], at);
      else this.#outsideString(piece[at], at);
    }
    this.#held = this.#textUpTo(piece.length);
    return this.#parts;
  }

  finish(): Part[] {
    return this.#held.trim() === '' ? [] : [this.#partOf(this.#held)];
  }

  #insideString(char: string | undefined, at: number): void {
    this.#inString = this.#escaped || char !== '"';
    this.#escaped = !this.#escaped && char === '\\';
    if (!this.#inString && this.#open.length === 0) this.#endDocument(at);
  }

  #outsideString(char: string | undefined, at: number): void {
    const open = this.#open;
    switch (char) {
      case '"':
        this.#inString = true;
        this.#stringAt = this.#placeOf(at);
        break;
      case ':':
        if (!open.some(({ isList }) => isList)) this.#key = this.#lastString(at);
        break;
      case '[':
      case '{':
        open.push({ isList: char === '[', at: this.#placeOf(at), key: open.length > 0 ? this.#key : undefined });
        if (open.length > MAX_DEPTH) throw new IdFileError(`Its JSON is nested more than ${MAX_DEPTH} levels deep.`);
        break;
      case ',':
        if (this.#isInLongList(at)) this.#handOver(at, '');
        break;
      case ']':
      case '}':
        if (char === ']' && open.at(-1)?.handedOver) this.#handOver(at, `${JSON.stringify(HANDED_OVER)}]`);
        if (open.pop() && open.length === 0) this.#endDocument(at);
        break;
      case '\n':
        this.#line++;
        if (open.length === 0 && this.#textUpTo(at).trim() === '') this.#firstLine = this.#line;
    }
  }

  #isInLongList(at: number): boolean {
    const innermost = this.#open.at(-1);
    if (!innermost || this.#placeOf(at) - innermost.at <= WHOLE_LENGTH) return false;
    return innermost === this.#open.find(({ isList }) => isList);
  }

  /** Gives the items that the innermost list has so far, and puts `rest` in their place. */
  #handOver(at: number, rest: string): void {
    const list = this.#open.at(-1) as Open;
    const sofar = this.#textUpTo(at);
    const keys = this.#open.flatMap(({ key }) => (key === undefined ? [] : String(this.#partOf(key).value)));
    this.#parts.push({ ...this.#partOf(`${sofar.slice(list.at)}]`), keys });
    list.handedOver = true;
    this.#held = sofar.slice(0, list.at + 1) + rest;
    this.#from = at + 1;
  }

  #endDocument(at: number): void {
    this.#parts.push(this.#partOf(this.#textUpTo(at + 1)));
    this.#held = '';
    this.#from = at + 1;
    this.#firstLine = this.#line;
  }

  #placeOf(at: number): number {
    return this.#held.length + at - this.#from;
  }

  #textUpTo(at: number): string {
    return this.#held + this.#piece.slice(this.#from, at);
  }

  /** From the piece alone if it can, since cutting the joined text would copy all of it. */
  #lastString(at: number): string {
    const start = at - (this.#placeOf(at) - this.#stringAt);
    return start >= this.#from ? this.#piece.slice(start, at) : this.#textUpTo(at).slice(this.#stringAt);
  }

  #partOf(json: string): Part {
    const where = this.#firstLine === 1 ? 'The JSON' : `Line ${this.#firstLine}`;
    return { value: parsed(json, where), where };
  }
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
