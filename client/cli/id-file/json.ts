import { shapeFault } from '../../../functions/lib/json-shape.ts';
import { type Found, IdFileError, idColumns, quoted } from './found.ts';

const MAX_DEPTH = 64;

type Entry = Record<string, unknown>;

/** Reads one JSON document or JSON Lines. Each value is an ID, a record with an ID, a request body or a list. */
export function readJson(text: string, column?: string): Found {
  const fault = shapeFault(text, MAX_DEPTH);
  if (fault) throw new IdFileError(`Its JSON ${fault}.`);
  const ids: string[] = [];
  const reasons = new Set<string>();
  let withoutId = 0;

  function take(value: unknown, where: string): void {
    if (typeof value === 'string') {
      ids.push(value);
    } else if (Array.isArray(value)) {
      for (const [n, item] of value.entries()) take(item, `${where}, item ${n + 1}`);
    } else if (typeof value !== 'object' || value === null) {
      // A number may already have lost digits or leading zeros.
      throw new IdFileError(`${where} is ${value}, but a session ID must be a string in quotes.`);
    } else if (column === undefined && 'session_ids' in value) {
      const { session_ids, reason, ...unknown } = value as Entry;
      const [stray] = Object.keys(unknown);
      if (stray !== undefined) throw new IdFileError(`${where} is a request with the unknown field ${quoted(stray)}.`);
      if (typeof reason === 'string') reasons.add(reason);
      else if (reason != null) throw new IdFileError(`${where} has a reason that is not text.`);
      take(session_ids, `${where}, session_ids`);
    } else if (Array.isArray((value as Entry).sessions)) {
      take((value as Entry).sessions, `${where}, sessions`);
    } else {
      const id = idIn(value as Entry, where, column);
      if (id == null || id === '') withoutId++;
      else take(id, where);
    }
  }

  for (const [value, where] of documentsIn(text)) take(value, where);
  if (reasons.size > 1) throw new IdFileError('Its requests give different reasons. Revoke them separately.');
  if (ids.length === 0 && withoutId > 0) {
    throw new IdFileError(`No record has the field ${quoted(column ?? 'session_id')}. Name the field with --column.`);
  }
  return { ids, reason: [...reasons][0], notes: withoutId > 0 ? [`${withoutId} records have no session ID.`] : [] };
}

function idIn(record: Entry, where: string, column?: string): unknown {
  const names = Object.keys(record);
  const found = idColumns(names, column).map((n) => names[n] as string);
  if (found.length > 1) throw new IdFileError(`${where} has ${found.map(quoted).join(' and ')}. Choose with --column.`);
  if (found[0] !== undefined) return record[found[0]];
  const step = (value: unknown, name: string): unknown =>
    Object.hasOwn(Object(value), name) ? (value as Entry)[name] : undefined;
  return column?.split('.').reduce(step, record);
}

function* documentsIn(text: string): Generator<[value: unknown, where: string]> {
  const whole = parsed(text);
  if ('value' in whole) return yield [whole.value, 'The JSON'];
  let first = true;
  for (const [n, line] of text.split('\n').entries()) {
    if (line.trim() === '') continue;
    const one = parsed(line);
    if ('error' in one) {
      const cause = first ? `It is not valid JSON: ${whole.error}` : `Line ${n + 1} is not valid JSON: ${one.error}`;
      throw new IdFileError(`${cause}. If it is not meant as JSON, pass --format csv or --format lines.`);
    }
    first = false;
    yield [one.value, `Line ${n + 1}`];
  }
}

function parsed(json: string): { value: unknown } | { error: string } {
  try {
    return { value: JSON.parse(json.trim()) };
  } catch (error) {
    return { error: (error as Error).message };
  }
}
