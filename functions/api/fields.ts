import { isIP } from 'node:net';
import * as v from 'valibot';
import { isUserId, MAX_IDS, MAX_REASON_LENGTH, SESSION_ID, TENANT_ID, TENANT_ID_RULE } from '../model/values.ts';

// Every rule has its own message, because valibot's default messages quote the input.

const string = v.string('must be a string');

const text = (maxLength: number) =>
  v.pipe(
    string,
    v.maxCodePoints(maxLength, `must be at most ${maxLength} characters`),
    v.check((value) => value.isWellFormed(), 'must be valid Unicode'),
  );

/** An optional field, where null means absent. */
export const optional = <S extends v.GenericSchema>(schema: S) =>
  v.optional(
    v.pipe(
      v.nullable(schema),
      v.transform((value) => (value ?? undefined) as v.InferOutput<S> | undefined),
    ),
  );

export const TenantId = v.pipe(string, v.regex(TENANT_ID, TENANT_ID_RULE));

export const UserId = v.pipe(
  string,
  v.description('No control characters.'),
  v.minLength(1, 'must not be empty'),
  v.maxCodePoints(256, 'must be at most 256 characters'),
  v.check((value) => isUserId(value), 'must be valid Unicode with no control characters'),
);

export const SessionId = v.pipe(
  string,
  v.description('1 to 256 visible ASCII characters. White space around it is trimmed.'),
  v.trim(),
  v.check((value) => SESSION_ID.test(value), 'must be 1 to 256 visible ASCII characters'),
);

/** Any strings: one that cannot be an ID gets its own answer, and does not fail the others. */
export const SessionIds = v.pipe(
  v.array(string, 'must be a list of strings'),
  v.minLength(1, 'must hold at least one ID'),
  v.maxLength(MAX_IDS, `must hold at most ${MAX_IDS} IDs; send the rest in another request`),
);

export const Reason = text(MAX_REASON_LENGTH);
export const UserAgent = text(1024);
export const DeviceId = text(256);

export const Ip = v.pipe(
  text(64),
  v.description('One IPv4 or IPv6 address.'),
  v.check((value) => isIP(value) !== 0, 'must be one IPv4 or IPv6 address'),
);

const RFC_3339 = /^(\d{4}-\d\d-\d\d)[Tt ]((?:[01]\d|2[0-3]):\d\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-]\d\d:\d\d)$/;

/** Epoch milliseconds, or NaN. Date.parse alone takes 30 February, and local times with no offset. */
function parseTime(time: string): number {
  const [, day, minute, second, fraction = '', offset = ''] = RFC_3339.exec(time) ?? [];
  if (!day || new Date(day).toJSON()?.slice(0, 10) !== day) return Number.NaN;
  return Date.parse(`${day}T${minute}:00${fraction.slice(0, 4)}${offset.toUpperCase()}`) + Number(second) * 1000;
}

export const Time = v.pipe(
  string,
  v.description('An RFC 3339 time with any offset.'),
  v.check((time) => !Number.isNaN(parseTime(time)), 'must be an RFC 3339 time such as 2030-01-31T12:00:00Z'),
  v.transform(parseTime),
);

export const Limit = v.pipe(
  string,
  v.regex(/^\d+$/, 'must be a whole number'),
  v.transform(Number),
  v.number('must be a whole number'),
  v.integer('must be a whole number'),
  v.minValue(1, 'must be at least 1'),
  v.maxValue(100, 'must be at most 100'),
);
