import { type Emit, type Found, IdFileError, quoted } from './found.ts';
import { ambiguous, type Entry, fieldChooser, fieldsOf, isEntry, unwrapped } from './json-fields.ts';
import { documentsIn, HANDED_OVER, type Part } from './json-split.ts';
import type { Text } from './text.ts';

// How APIs say that there is more: a cursor or a link, or a count of all that matched.
const NEXT_PAGE =
  /(^|\.)(next(_?(page)?_?(token|cursor|link|url))?|next\.href|LastEvaluatedKey\.\w+|has_?more|incomplete|page\.after|_scroll_id)$/i;
const ALL_MATCHES = /(^|\.)(total|total_?count|total\.value|recordsMatched)$/i;
const MAX_FIELDS_SHOWN = 500;

/** Reads one JSON document or JSON Lines. Each value is an ID, a record with an ID, a request body, or holds a list of them. */
export function readJson(text: Text, column: string | undefined, emit: Emit): Found {
  const reader = new Reader(column, emit);
  for (const part of documentsIn(text)) reader.read(part);
  return reader.found();
}

/** What one list or record gave. */
interface Yield {
  ids: number;
  withoutId: number;
}

class Reader {
  readonly #column?: string;
  readonly #emit: Emit;
  readonly #choose: ReturnType<typeof fieldChooser>;
  readonly #total: Yield = { ids: 0, withoutId: 0 };
  readonly #reasons = new Set<string>();
  readonly #seen = new Set<string>();
  readonly #used = new Set<string>();
  /** What the parts of a long document's lists have given so far, by the path of the list. */
  readonly #handedOver = new Map<string, Yield>();
  #more?: string;
  #emptyList = false;

  constructor(column: string | undefined, emit: Emit) {
    this.#column = column;
    this.#emit = emit;
    this.#choose = fieldChooser(column);
  }

  read({ value, where, keys }: Part): void {
    if (!keys) {
      add(this.#total, this.#take(value, '', where, true));
      this.#handedOver.clear();
      return;
    }
    // The part is read as its document would be if that held nothing else.
    const path = keys.join('.');
    const alone = keys.reduceRight((inner, key) => ({ [key]: inner }), value);
    const sofar = this.#handedOver.get(path) ?? { ids: 0, withoutId: 0 };
    this.#handedOver.set(path, add(sofar, this.#take(alone, '', where, true)));
  }

  found(): Found {
    const { ids, withoutId } = this.#total;
    if (this.#reasons.size > 1) throw new IdFileError('Its requests give different reasons. Revoke them separately.');
    if (ids === 0 && withoutId > 0) {
      const fields = [...this.#seen].map((path) => quoted(path, 200)).join(', ');
      throw new IdFileError(
        `No record has the field ${quoted(this.#column ?? 'session_id')}. Name the field with --column NAME. It has ${fields}.`,
      );
    }
    const notes = [
      ...(withoutId > 0 ? [`${withoutId} records have no session ID.`] : []),
      ...(this.#more
        ? [`It may be one page of more, as its ${quoted(this.#more)} shows. The other pages' sessions are not in it.`]
        : []),
    ];
    const source =
      this.#used.size > 0
        ? `the field ${[...this.#used].map((path) => quoted(path, 200)).join(' or ')}`
        : 'a JSON list';
    return { source, notes, reason: [...this.#reasons][0], emptyList: this.#emptyList };
  }

  /** @param holdsIds Whether a string here is an ID, as it is at the top and in the ID field. */
  #take(wrapped: unknown, path: string, where: string, holdsIds: boolean): Yield {
    const value = typeof wrapped === 'string' && holdsIds ? wrapped : unwrapped(wrapped);
    if (isEntry(value)) return this.#record(value, path && `${path}.`, where);
    if (Array.isArray(value)) {
      if (value.length === 1 && value[0] === HANDED_OVER) return this.#handedOver.get(path) ?? { ids: 0, withoutId: 0 };
      if (value.length === 0 && holdsIds) this.#emptyList = true;
      const sum = { ids: 0, withoutId: 0 };
      for (const [n, item] of value.entries()) add(sum, this.#take(item, path, `${where}, item ${n + 1}`, holdsIds));
      return sum;
    }
    if (!holdsIds) return { ids: 0, withoutId: 0 };
    // A number may already have lost digits or leading zeros.
    if (typeof value !== 'string')
      throw new IdFileError(`${where} is ${value}, but a session ID must be a string in quotes.`);
    this.#emit(value);
    return { ids: 1, withoutId: 0 };
  }

  #record(record: Entry, above: string, where: string): Yield {
    if (this.#column === undefined && 'session_ids' in record && above === '') this.#request(record, where);
    const fields = fieldsOf(record);
    if (this.#total.ids === 0 && this.#seen.size < MAX_FIELDS_SHOWN) {
      for (const [path, value] of fields)
        if (!(Array.isArray(value) && typeof value[0] === 'object')) this.#seen.add(above + path);
    }
    const idPath = Array.isArray(record.sessions) ? 'sessions' : this.#choose(record, fields, above, where);
    // A record's own field settles it. One further down may be the echo of a query, beside the list of its results.
    const isOwn = idPath !== undefined && Object.hasOwn(record, idPath);
    const giving = new Map<string, Yield>();
    let lists = false;
    for (const [path, value] of fields) {
      const isId = path === idPath;
      if (isId ? value === null || value === '' : isOwn || !Array.isArray(value)) continue;
      const given = this.#take(value, above + path, isId ? where : `${where}, ${path}`, isId);
      if (isId && !(Array.isArray(value) && isEntry(value[0]))) this.#used.add(above + path);
      if (given.ids > 0 || (isId && Array.isArray(value))) giving.set(above + path, given);
      lists ||= Array.isArray(value) && given.ids > 0;
    }
    if (giving.size > 1)
      throw ambiguous(
        where,
        [...this.#used].filter((path) => [...giving.keys()].some((list) => path.startsWith(list))),
      );
    const [given = { ids: 0, withoutId: 1 }] = giving.values();
    if (above === '' && (lists || idPath === 'sessions'))
      this.#more ??= signOfMore(fields, given.ids + given.withoutId);
    return given;
  }

  #request({ session_ids: _, reason, block_unknown, ...unknown }: Entry, where: string): void {
    const [stray] = Object.keys(unknown);
    if (stray !== undefined) {
      throw new IdFileError(
        `${where} is a request with the unknown field ${quoted(stray)}. To read only its IDs, pass --column session_ids.`,
      );
    }
    if (block_unknown)
      throw new IdFileError(`${where} asks for block_unknown. Pass --block-unknown --column session_ids.`);
    if (typeof reason === 'string') this.#reasons.add(reason);
    else if (reason != null) throw new IdFileError(`${where} has a reason that is not text.`);
  }
}

function add(sum: Yield, more: Yield): Yield {
  sum.ids += more.ids;
  sum.withoutId += more.withoutId;
  return sum;
}

function signOfMore(fields: Map<string, unknown>, records: number): string | undefined {
  for (const [path, value] of fields) {
    const unfinished = path === 'status' && /^(Running|Scheduled|Timeout|Cancelled)$/.test(String(value));
    if (unfinished || (NEXT_PAGE.test(path) && value) || (ALL_MATCHES.test(path) && Number(value) > records))
      return path;
  }
  return undefined;
}
