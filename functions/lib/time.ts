const RFC_3339 = /^(\d{4}-\d\d-\d\d)[Tt ]((?:[01]\d|2[0-3]):\d\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-]\d\d:\d\d)$/;

// A count below this is seconds, up to the year 5138. From here on it is milliseconds, from 1973.
const FIRST_MILLISECONDS = 1e11;
/** The last time that is taken for one, in epoch milliseconds. */
export const LAST_TIME = FIRST_MILLISECONDS * 1000;

export const isTime = (ms: unknown): ms is number => typeof ms === 'number' && ms >= 0 && ms <= LAST_TIME;

/** Epoch milliseconds, or NaN. Date.parse alone takes 30 February, and local times with no offset. */
export function parseRfc3339(time: string): number {
  const [, day, minute, second, fraction = '', offset = ''] = RFC_3339.exec(time) ?? [];
  if (!day || new Date(day).toJSON()?.slice(0, 10) !== day) return Number.NaN;
  return Date.parse(`${day}T${minute}:00${fraction.slice(0, 4)}${offset.toUpperCase()}`) + Number(second) * 1000;
}

/** Epoch milliseconds from epoch seconds or milliseconds, as a number or digits, or from RFC 3339. */
export function timeIn(value: unknown): number | undefined {
  const count = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  let ms = Number.NaN;
  if (typeof count === 'number') ms = Math.floor(count < FIRST_MILLISECONDS ? count * 1000 : count);
  if (typeof count === 'string') ms = parseRfc3339(count);
  return isTime(ms) ? ms : undefined;
}
