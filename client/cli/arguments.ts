import { parseArgs } from 'node:util';

export const USAGE = `Usage: session-revoker COMMAND [OPTIONS]

  revoke [ID...] [--file PATH|-] [--reason TEXT] [--failed-out PATH] [--block-unknown]
  revoke-user USER [--reason TEXT] [--except-session-id ID] [--idempotency-key KEY]
  revoke-tenant TENANT [--reason TEXT] [--yes] [--idempotency-key KEY]   needs a token
  list USER [--status active|revoked|expired]                     needs a token
  check [ID...] [--file PATH|-]                                   needs --iam
  register USER [--session-id ID] [--expires-at TIME]             needs --iam
           [--login-at TIME] [--ip IP] [--user-agent TEXT] [--device-id ID]
  create-tenant                                                   needs --iam
  doctor [--guarded-url URL] [--config FILE] [--provider NAME]
  local [--help]                     runs the whole service on this machine

Connection
  SESSION_REVOKER_URL, or --url     the API's base URL
  SESSION_REVOKER_TOKEN             an administrator's token
  --iam --tenant ID [--region R]    sign with your AWS credentials instead

Files hold one ID a line, CSV, TSV, JSON or JSON Lines, up to 256 MiB.
  --column NAME|NUMBER              where the IDs are
  --format lines|csv|json           if the content does not show it

--json prints the API's answer. Put -- before IDs that begin with a dash.
Exit status: 0 done, 1 some IDs failed, 2 could not run.`;

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;

const OPTIONS = {
  url: text,
  iam: flag,
  tenant: text,
  region: text,
  json: flag,
  help: { ...flag, short: 'h' },
  version: flag,
  file: { ...text, multiple: true },
  column: text,
  format: text,
  reason: text,
  'failed-out': text,
  yes: flag,
  'block-unknown': flag,
  'except-session-id': text,
  'idempotency-key': text,
  'login-at': text,
  'guarded-url': text,
  config: text,
  provider: text,
  status: text,
  'session-id': text,
  'expires-at': text,
  ip: text,
  'user-agent': text,
  'device-id': text,
} as const;

export const parseArguments = (args: string[]) => parseArgs({ args, options: OPTIONS, allowPositionals: true });

export type Options = ReturnType<typeof parseArguments>['values'];

export const COMMON_OPTIONS: (keyof Options)[] = ['url', 'iam', 'tenant', 'region', 'json'];
