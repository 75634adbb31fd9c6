import type { AttributeValue } from '@aws-sdk/client-dynamodb';

// Items are flat: strings, numbers and booleans. These two replace the document client's general
// conversion, which costs about a fifth of the handler's processor time.

export type WireItem = Record<string, AttributeValue>;

export function toWire(item: object): WireItem {
  const wire: WireItem = {};
  for (const [name, value] of Object.entries(item)) {
    if (typeof value === 'string') wire[name] = { S: value };
    else if (typeof value === 'number') wire[name] = { N: String(value) };
    else if (typeof value === 'boolean') wire[name] = { BOOL: value };
    else if (value !== undefined) throw new TypeError('Items must be flat');
  }
  return wire;
}

/** An attribute of any other type reads as null, so that it is not taken for absent. */
export function fromWire<T>(wire: WireItem): T {
  const item: Record<string, unknown> = {};
  for (const name in wire) {
    const { S, N, BOOL = null } = wire[name] as AttributeValue;
    item[name] = S ?? (N === undefined ? BOOL : Number(N));
  }
  return item as T;
}
