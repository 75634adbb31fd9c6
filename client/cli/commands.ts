import type { ListOptions, Session } from '../index.ts';
import type { Options } from './arguments.ts';
import { connect } from './connect.ts';
import { givenIds } from './given-ids.ts';
import { revoke } from './revoke.ts';
import { ask, number, say, sayJson, sayTable, warn } from './terminal.ts';

export interface Command {
  /** The name of its one operand, `IDS` for any number, or nothing for none. */
  readonly operand?: string;
  readonly options: readonly (keyof Options)[];
  /** Returns the exit status. */
  run(operands: string[], options: Options): Promise<number>;
}

function report(options: Options, answer: unknown, inWords: string): number {
  if (options.json) sayJson(answer);
  else say(inWords);
  return 0;
}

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

function reportSessions(options: Options, sessions: Session[]): number {
  if (options.json || sessions.length === 0) return report(options, { sessions }, 'No sessions.');
  const cell = (session: Session, column: (typeof COLUMNS)[number]): string | undefined =>
    column.endsWith('_at') ? session[column]?.replace(/\.\d+Z$/, 'Z') : session[column];
  sayTable(
    COLUMNS.map((column) => column.toUpperCase().replace('_', ' ')),
    sessions.map((session) => COLUMNS.map((column) => cell(session, column))),
  );
  if (sessions.some(({ damaged }) => damaged))
    warn('Some of these have a damaged record. They are refused, and can be revoked.');
  const counts = new Map<string, number>();
  for (const { status } of sessions) counts.set(status, (counts.get(status) ?? 0) + 1);
  say('');
  say([...counts].map(([status, count]) => `${number(count)} ${status}`).join(', '));
  return 0;
}

export const COMMANDS: Record<string, Command> = {
  revoke: {
    operand: 'IDS',
    options: ['file', 'column', 'format', 'reason', 'failed-out', 'block-unknown'],
    run: revoke,
  },

  'revoke-user': {
    operand: 'USER',
    options: ['reason', 'except-session-id', 'idempotency-key'],
    async run([user = ''], options) {
      const client = await connect(options);
      const answer = await client.revokeUser(user, {
        reason: options.reason,
        exceptSessionId: options['except-session-id'],
        idempotencyKey: options['idempotency-key'],
      });
      const { user_id, revoked_before, known, spared } = answer;
      if (spared === false) warn('Warning: no session was spared. That ID is not an active session of this user.');
      if (known === false) {
        warn(
          `Warning: no session of ${user_id} is stored. Check the ID: it is case-sensitive, and must be the one in the user's tokens.`,
        );
        return report(
          options,
          answer,
          `Logins of ${user_id} up to ${revoked_before} will be refused, if there are any.`,
        );
      }
      const which = spared ? 'every other session' : 'every session';
      return report(options, answer, `Ended ${which} of ${user_id} begun up to ${revoked_before}.`);
    },
  },

  'revoke-tenant': {
    operand: 'TENANT',
    options: ['reason', 'yes', 'idempotency-key'],
    async run([tenant = ''], options) {
      const client = await connect(options);
      if (!options.yes) {
        if (!process.stdin.isTTY) throw new Error('There is no terminal to confirm on. Pass --yes.');
        const typed = await ask(`This signs out everyone in ${tenant}, you included. Type the tenant's ID to go on: `);
        if (typed.trim() !== tenant) throw new Error('Not confirmed. Nothing was revoked.');
      }
      const answer = await client.revokeTenant(tenant, {
        reason: options.reason,
        idempotencyKey: options['idempotency-key'],
      });
      return report(options, answer, `Ended every session in ${tenant} begun up to ${answer.revoked_before}.`);
    },
  },

  list: {
    operand: 'USER',
    options: ['status'],
    async run([user = ''], options) {
      const client = await connect(options, 'token');
      const sessions: Session[] = [];
      const status = options.status as ListOptions['status'];
      for await (const session of client.sessionsOf(user, { status })) sessions.push(session);
      return reportSessions(options, sessions);
    },
  },

  check: {
    operand: 'IDS',
    options: ['file', 'column', 'format'],
    async run(operands, options) {
      const client = await connect(options);
      return reportSessions(options, await client.check((await givenIds(operands, options)).ids));
    },
  },

  register: {
    operand: 'USER',
    options: ['session-id', 'login-at', 'expires-at', 'ip', 'user-agent', 'device-id'],
    async run([user_id = ''], options) {
      const client = await connect(options, 'iam');
      const session = await client.register({
        user_id,
        session_id: options['session-id'],
        login_at: options['login-at'],
        expires_at: options['expires-at'],
        ip: options.ip,
        user_agent: options['user-agent'],
        device_id: options['device-id'],
      });
      if (session.status !== 'active') warn(`Warning: the session is ${session.status} already.`);
      return report(options, session, `Registered ${session.session_id} for ${user_id}, until ${session.expires_at}.`);
    },
  },

  doctor: {
    options: ['guarded-url', 'config', 'provider'],
    run: async (_, options) => (await import('./doctor/doctor.ts')).doctor(options),
  },

  'create-tenant': {
    options: [],
    async run(_, options) {
      const client = await connect(options, 'iam');
      const answer = await client.createTenant();
      return report(options, answer, `Tenant ${answer.tenant_id} is ready.`);
    },
  },
};
