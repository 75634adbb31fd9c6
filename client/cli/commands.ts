import type { Options } from './arguments.ts';
import { connect } from './connect.ts';
import { revoke } from './revoke.ts';
import { check, list } from './sessions.ts';
import { ask, say, sayJson, warn } from './terminal.ts';

export interface Command {
  readonly summary: string;
  /** As the help shows them: `NAME` for one, `[NAME]` for at most one, and `[NAME...]` for any number. */
  readonly operands?: string;
  readonly options: readonly (keyof Options)[];
  readonly examples: readonly string[];
  /** Returns the exit status. */
  run(operands: string[], options: Options): Promise<number>;
}

function report(options: Options, answer: unknown, inWords: string): number {
  if (options.json) sayJson(answer);
  else say(inWords);
  return 0;
}

const FILE_OPTIONS = ['file', 'column', 'format', 'match'] as const;

export const COMMANDS: Record<string, Command> = {
  revoke: {
    summary: 'Revoke sessions by ID, any number of them',
    operands: '[ID...]',
    options: [...FILE_OPTIONS, 'reason', 'dry-run', 'block-unknown', 'failed-out'],
    examples: [
      'session-revoker revoke --file export.csv --dry-run',
      'session-revoker revoke --file export.csv --block-unknown --reason "token leak" --failed-out left.json',
      "session-revoker revoke --file app.log --match 'sess_[0-9a-f]+'",
    ],
    run: revoke,
  },

  'revoke-user': {
    summary: 'End every session of a user',
    operands: 'USER',
    examples: ['session-revoker revoke-user alice --reason "account stolen"'],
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
    summary: 'End every session of a tenant, your own included',
    operands: 'TENANT',
    examples: ['session-revoker revoke-tenant acme --iam --tenant acme --reason "breach"'],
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
    summary: "List the tenant's sessions, or one user's, newest first",
    operands: '[USER]',
    options: ['status', 'ip', 'device-id', 'since', 'until'],
    examples: [
      'session-revoker list alice',
      'session-revoker list --ip 192.0.2.0/24 --since 2h --status active | session-revoker revoke --file -',
    ],
    run: list,
  },

  check: {
    summary: 'Show the status of sessions',
    operands: '[ID...]',
    options: FILE_OPTIONS,
    examples: ['session-revoker check --file left.json'],
    run: check,
  },

  register: {
    summary: 'Register a session. It needs --iam',
    operands: 'USER',
    examples: ['session-revoker register alice --ip 192.0.2.7 --iam --tenant acme'],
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
    summary: 'Check a deployment, and tokens from before and after a refresh',
    examples: [
      'session-revoker doctor --iam --tenant acme',
      'SESSION_REVOKER_TOKEN_TO_SPEND=... session-revoker doctor --guarded-url https://api.example.com/me',
      'SESSION_REVOKER_TOKEN_BEFORE=... SESSION_REVOKER_TOKEN_AFTER=... session-revoker doctor --provider entra',
    ],
    options: ['guarded-url', 'config', 'provider'],
    run: async (_, options) => (await import('./doctor/doctor.ts')).doctor(options),
  },

  'create-tenant': {
    summary: 'Create a tenant. It needs --iam',
    examples: ['session-revoker create-tenant --iam --tenant acme'],
    options: [],
    async run(_, options) {
      const client = await connect(options, 'iam');
      const answer = await client.createTenant();
      return report(options, answer, `Tenant ${answer.tenant_id} is ready.`);
    },
  },
};
