import { BoundedMap } from '../../../functions/lib/bounded-map.ts';
import { shapeFault } from '../../../functions/lib/json-shape.ts';
import { endsInSessionId, IdFileError, idColumns, quoted } from './found.ts';

// Finds the ID field of one record, at any depth.

export type Entry = Record<string, unknown>;

export const isEntry = (value: unknown): value is Entry =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** A value without the forms that tools wrap it in: DynamoDB's types, field and value pairs, and JSON inside a string. */
export function unwrapped(value: unknown): unknown {
  if (isEntry(value)) {
    const [type, ...others] = Object.keys(value);
    if (others.length > 0) return value;
    if (type === 'NULL') return null;
    return type && /^(S|N|SS|M|L)$/.test(type) ? value[type] : value;
  }
  if (Array.isArray(value)) {
    const pairs = value.length > 0 && isEntry(value[0]) ? value.map(pairIn) : [];
    const isRecord =
      pairs.length > 0 &&
      pairs.every((pair) => pair !== undefined) &&
      new Set(pairs.map(([name]) => name)).size === pairs.length;
    return isRecord ? Object.fromEntries(pairs) : value;
  }
  try {
    return typeof value === 'string' && /^\{\s*"/.test(value) && !shapeFault(value, 32) ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

function pairIn(item: unknown): [string, unknown] | undefined {
  if (!isEntry(item) || Object.keys(item).length !== 2) return undefined;
  const name = item.field ?? item.name ?? item.Name ?? item.key ?? item.Key;
  const value = 'value' in item ? item.value : item.Value;
  return typeof name === 'string' && value !== undefined ? [name, value] : undefined;
}

/** Every value under a record by its dotted path, down to its lists. */
export function fieldsOf(record: Entry, prefix = '', fields = new Map<string, unknown>()): Map<string, unknown> {
  for (const [name, wrapped] of Object.entries(record)) {
    const value = unwrapped(wrapped);
    if (isEntry(value)) fieldsOf(value, `${prefix}${name}.`, fields);
    else fields.set(prefix + name, value);
  }
  return fields;
}

const lastOf = (path: string): string => path.slice(path.lastIndexOf('.') + 1);

/** The paths that could hold the ID, best first: the record's own field before one further down. */
function candidates(paths: string[], own: string[], chosen: string | undefined, above: string): string[] {
  const among = (names: string[], shown = names): string[] => idColumns(shown, chosen).map((n) => names[n] as string);
  const tiers =
    chosen === undefined
      ? [
          () => among(own),
          () => among(paths),
          () => paths.filter((path) => endsInSessionId(above + path)),
          () => among(paths, paths.map(lastOf)),
        ]
      : [
          () => paths.filter((path) => above + path === chosen),
          () => among(own),
          () => among(paths),
          () => paths.filter((path) => path.endsWith(`.${chosen}`)),
        ];
  for (const tier of tiers) {
    const found = tier();
    if (found.length > 0) return found;
  }
  return [];
}

/** Chooses the ID field among a record's. Records of one shape get one answer, which is worked out once. */
export function fieldChooser(
  chosen?: string,
): (record: Entry, fields: Map<string, unknown>, above: string, where: string) => string | undefined {
  const known = new BoundedMap<string[]>(1000);
  return (record, fields, above, where) => {
    const paths = [...fields.keys()];
    const shape = `${above}\n${paths.join('\n')}`;
    let found = known.get(shape);
    if (!found) {
      found = candidates(
        paths,
        paths.filter((path) => Object.hasOwn(record, path)),
        chosen,
        above,
      );
      known.set(shape, found);
    }
    const [first, ...others] = found;
    if (others.some((path) => fields.get(path) !== fields.get(first as string)))
      throw ambiguous(
        where,
        found.map((path) => above + path),
      );
    return first;
  };
}

export const ambiguous = (where: string, paths: Iterable<string>): IdFileError =>
  new IdFileError(
    `${where} has ${[...paths].map((path) => quoted(path, 200)).join(' and ')}. Choose with --column NAME.`,
  );
