import { parseRfc3339 } from '../../functions/lib/time.ts';
import { isoTime } from '../../functions/model/status.ts';
import { SessionRevokerClient } from '../client.ts';
import type { ListOptions, Session } from '../index.ts';
import type { Options } from './arguments.ts';
import { connect, connection } from './connect.ts';
import { givenIds, tryService } from './given-ids.ts';
import { jsonItems, number, say, sayJsonParts, sayTable, warn } from './terminal.ts';

// The commands that show sessions. What they print, `revoke --file -` reads.

const COLUMNS = [
  'session_id',
  'status',
  'user_id',
  'created_at',
  'expires_at',
  'ip',
  'device_id',
  'revoked_by',
  'reason',
] as const;
// So many are held and printed at a time.
const WINDOW = 50_000;
const UNITS_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

/** The `list` command. It prints nothing until it has every page, so that a pipe never gets part of a search. */
export async function list([userId]: string[], options: Options): Promise<number> {
  const status = options.status as ListOptions['status'];
  const filters = {
    userId,
    status,
    ip: options.ip,
    deviceId: options['device-id'],
    since: timeIn(options, 'since'),
    until: timeIn(options, 'until'),
  };
  const client = await connect(options);
  const sessions: Session[] = [];
  let incomplete = false;
  for await (const page of client.pagesOf(filters)) {
    sessions.push(...page.sessions);
    incomplete ||= page.incomplete === true;
  }
  if (incomplete) {
    warn(
      'Warning: older sessions may be missing, because the backfill has not finished. See "Upgrading" in docs/deployment.md.',
    );
  }
  await show([sessions], options, incomplete);
  return 0;
}

function timeIn(options: Options, name: 'since' | 'until'): string | undefined {
  const text = options[name];
  if (text === undefined) return undefined;
  const [, count, unit] = /^(\d{1,4}(?:\.\d+)?)([smhdw])$/.exec(text) ?? [];
  if (unit) return isoTime(Date.now() - Number(count) * UNITS_MS[unit as keyof typeof UNITS_MS]);
  const ofDay = name === 'since' ? '00:00:00' : '23:59:59.999';
  const time = parseRfc3339(/^[\d-]{10}$/.test(text) ? `${text}T${ofDay}Z` : text);
  if (!Number.isNaN(time)) return isoTime(time);
  throw new Error(
    `--${name} takes an age such as 90m, 2h or 7d, a UTC day such as 2027-01-31, or a time such as 2027-01-31T12:00:00Z.`,
  );
}

/** The `check` command, and `revoke --dry-run`. */
export async function check(operands: string[], options: Options): Promise<number> {
  const settings = await connection(options);
  const client = new SessionRevokerClient(settings);
  const dryRun = options['dry-run'] === true;
  // A preview counts a repeated ID once, as the revocation would. Its JSON is that of `check`.
  const distinct = dryRun && !options.json;
  const { ids, sources } = await givenIds(operands, options, {
    distinct,
    onLarge: () => tryService(settings, 'check'),
  });
  if (dryRun) for (const source of sources) warn(source);
  async function* windows(): AsyncGenerator<Session[]> {
    for (let from = 0; from < ids.length; from += WINDOW) yield await client.check(ids.slice(from, from + WINDOW));
  }
  const counts = await show(windows(), options);
  if (dryRun && counts.has('unknown') && !options['block-unknown']) {
    warn('An unknown session may still be usable. --block-unknown would revoke it too.');
  }
  if (dryRun) warn('This was a dry run. Nothing was revoked.');
  return 0;
}

/** Prints a table or JSON, and returns how many had each status. */
async function show(
  windows: Iterable<Session[]> | AsyncIterable<Session[]>,
  options: Options,
  incomplete = false,
): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  let damaged = false;
  for await (const sessions of windows) {
    if (sessions.length === 0) continue;
    if (options.json) {
      await sayJsonParts([counts.size === 0 ? '{"sessions":[' : ',', ...jsonItems(sessions)]);
    } else {
      sayTable(
        COLUMNS.map((column) => column.toUpperCase().replace('_', ' ')),
        sessions.map(rowOf),
      );
    }
    for (const { status } of sessions) counts.set(status, (counts.get(status) ?? 0) + 1);
    damaged ||= sessions.some((session) => session.damaged);
  }
  if (options.json) {
    say(`${counts.size === 0 ? '{"sessions":[' : ''}]${incomplete ? ',"incomplete":true' : ''}}`);
  } else if (counts.size === 0) {
    say('No sessions.');
  } else {
    say('');
    say([...counts].map(([status, count]) => `${number(count)} ${status}`).join(', '));
  }
  if (damaged) warn('Some of these have a damaged record. They are refused, and can be revoked.');
  return counts;
}

const rowOf = (session: Session): (string | undefined)[] =>
  COLUMNS.map((column) => (column.endsWith('_at') ? session[column]?.replace(/\.\d+Z$/, 'Z') : session[column]));
