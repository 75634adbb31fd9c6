import { readFileSync } from 'node:fs';
import * as v from 'valibot';
import { isSecureUrl } from '../../../functions/lib/secure-url.ts';
import { decodeText } from '../../../functions/lib/text.ts';
import { causesOf } from '../../../functions/lib/variables.ts';
import { Auth } from '../../../functions/model/auth-schema.ts';
import { authOf, readingsFor } from '../../../functions/model/token-settings.ts';
import { SessionRevokerClient } from '../../client.ts';
import type { Options } from '../arguments.ts';
import { connection, iamIn, urlIn } from '../connect.ts';
import { say, sayJson } from '../terminal.ts';
import { type Finding, note, skip } from './finding.ts';
import { checkGateway } from './gateway.ts';
import { checkGuarded } from './guarded.ts';
import { checkRoundTrip } from './round-trip.ts';
import { type ClaimSettings, checkRefresh } from './tokens.ts';

// Tokens come from the environment, which unlike arguments is not in the shell's history or the list of processes.
const variable = (name: string): string | undefined => process.env[`SESSION_REVOKER_${name}`] || undefined;

const NO_SETTINGS =
  "No deployment's settings could be read, so what follows may not hold for yours. Pass --config or --provider.";

/** The `doctor` command. Returns the exit status. */
export async function doctor(options: Options): Promise<number> {
  const findings: Finding[] = [];
  for await (const finding of examine(options)) {
    findings.push(finding);
    const { result, check, detail } = finding;
    if (!options.json) say(`${result.toUpperCase()}  ${check}${detail ? `: ${detail}` : ''}`);
  }
  if (options.json) sayJson({ findings });
  return findings.some(({ result }) => result === 'fail') ? 1 : 0;
}

async function* examine(options: Options): AsyncGenerator<Finding> {
  const hasOwnSettings = options.config !== undefined || options.provider !== undefined;
  const known = hasOwnSettings ? claimSettingsIn(options) : await deployedSettings(options);
  const auth = known ?? (() => ({}));
  const before = variable('TOKEN_BEFORE');
  const after = variable('TOKEN_AFTER');
  if (!before !== !after) throw new Error('Set both SESSION_REVOKER_TOKEN_BEFORE and SESSION_REVOKER_TOKEN_AFTER.');
  // Tokens can be compared before anything is deployed.
  if (!before || options.url || variable('URL') || options['guarded-url']) yield* examineDeployment(options, auth);
  if (before && after) {
    if (!known) yield note('The tokens are read with the default settings', NO_SETTINGS);
    yield* checkRefresh({ before, after }, auth);
  } else {
    yield skip(
      'A refresh cannot escape a revocation',
      'Needs SESSION_REVOKER_TOKEN_BEFORE and SESSION_REVOKER_TOKEN_AFTER.',
    );
  }
}

async function* examineDeployment(options: Options, auth: ClaimSettings): AsyncGenerator<Finding> {
  const url = urlIn(options).trim().replace(/\/+$/, '');
  const guarded = options['guarded-url'];
  const toSpend = variable('TOKEN_TO_SPEND');
  if (![url, guarded ?? url].every(isSecureUrl)) throw new Error('A URL must be https, or http on loopback.');
  if (guarded && !toSpend) {
    throw new Error('--guarded-url needs SESSION_REVOKER_TOKEN_TO_SPEND: a token whose session may be ended.');
  }
  const credentials = { url, token: variable('TOKEN'), iam: await iamIn(options), maxAttempts: 2 };

  yield* checkGateway(url);
  if (!credentials.token && !credentials.iam) {
    yield skip('A session is revoked', 'Needs SESSION_REVOKER_TOKEN, or --iam --tenant ID, or both.');
    return;
  }
  yield* checkRoundTrip(credentials);
  if (guarded && toSpend) yield* checkGuarded(new SessionRevokerClient(credentials), guarded, toSpend, auth);
  else yield skip('A guard refuses a revoked session', 'Needs --guarded-url URL and SESSION_REVOKER_TOKEN_TO_SPEND.');
}

/** The deployment's own settings, if they can be had. Later checks name any fault. */
async function deployedSettings(options: Options): Promise<ClaimSettings | undefined> {
  try {
    const client = new SessionRevokerClient({ ...(await connection(options)), maxAttempts: 1 });
    const settings = await client.tokenSettings();
    return (claims) => authOf(settings, readingsFor(settings, claims)[0] ?? settings);
  } catch {
    return undefined;
  }
}

function claimSettingsIn({ config, provider }: Options): ClaimSettings {
  let auth = {};
  try {
    if (config !== undefined) auth = JSON.parse(decodeText(readFileSync(config))).auth;
    if (typeof auth !== 'object') throw new Error('It has no auth.');
  } catch (error) {
    // The parser's message would quote the file, which may have been a token.
    throw new Error(
      `Cannot use --config ${config}. ${error instanceof SyntaxError ? 'It is not JSON.' : (error as Error).message}`,
    );
  }
  const parsed = v.safeParse(v.partial(Auth), { ...auth, ...(provider && { provider }) });
  if (!parsed.success) throw new Error(`Invalid token settings. ${causesOf(parsed.issues)}`);
  return () => parsed.output;
}
