import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseStrictly } from '../../../client/text/arguments.ts';
import { isSecureUrl } from '../../../functions/lib/secure-url.ts';
import { readConfig } from '../config/read.ts';
import { postAsService } from '../parts/service-call.ts';
import { type LocalOptions, type LocalRun, startLocalRun } from '../run.ts';
import { registerSamples } from './samples.ts';

const FLAGS = '[--port 3000] [--data DIR] [--dynamodb URL] [--issuer URL] [--audience session-revoker] [--config FILE]';

function readOptions(args: string[]): Omit<LocalOptions, 'assembly'> | undefined {
  const { values, positionals } = parseStrictly(args, {
    port: { type: 'string', default: '3000' },
    data: { type: 'string', default: '.data' },
    dynamodb: { type: 'string' },
    issuer: { type: 'string' },
    audience: { type: 'string' },
    config: { type: 'string' },
    help: { type: 'boolean', short: 'h' },
  });
  const { port, data, config, help, ...rest } = values;
  if (positionals.length > 0) throw new Error(`It takes only options, and not "${positionals[0]}".`);
  if (help) return undefined;
  if (!/^\d+$/.test(port) || Number(port) > 65535) throw new Error('--port must be a number from 0 to 65535.');
  if (rest.dynamodb !== undefined && !/^https?:\/\/./.test(rest.dynamodb)) {
    throw new Error('--dynamodb must be a URL such as http://127.0.0.1:8000.');
  }
  if (rest.issuer !== undefined && !isSecureUrl(rest.issuer)) {
    throw new Error('--issuer must be an https URL, or an http URL on loopback.');
  }
  if (rest.audience === '') throw new Error('--audience must not be empty.');
  return {
    ...rest,
    port: Number(port),
    dataDir: resolve(data),
    config: config === undefined ? {} : readConfig(config),
  };
}

/** Registers two sessions, and returns a command that revokes them. */
async function exampleCommand(run: LocalRun, takesOwnTokens: boolean): Promise<string> {
  const register = async (): Promise<string> =>
    (await postAsService(run.url, '/sessions', { user_id: 'sample-user' })).session_id;
  await registerSamples(run);
  const body = { session_ids: [await register(), await register(), 'sess_unknown'], reason: 'laptop stolen' };
  const token = takesOwnTokens ? await run.token() : '$TOKEN';
  return [
    '\nFor the session-revoker command, in another terminal:\n',
    `export SESSION_REVOKER_URL=${run.url}`,
    `export SESSION_REVOKER_TOKEN=${token}`,
    `\nRevoke two sample sessions${takesOwnTokens ? '' : ', with TOKEN set to a token of an administrator of demo'}:\n`,
    `curl -X DELETE ${run.url}/admin/sessions/bulk -H "Authorization: Bearer ${token}" -d '${JSON.stringify(body)}'\n`,
  ].join('\n');
}

async function serve(options: LocalOptions): Promise<void> {
  let announced = false;
  const early: string[] = [];
  const run = await startLocalRun({ ...options, onLog: (line) => (announced ? console.log(line) : early.push(line)) });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => run.close().then(() => process.exit(0)));
  const { issuer = options.issuer, provider, claims, adminRole } = options.config?.auth ?? {};
  const takesOwnTokens = [issuer, provider, claims, adminRole].every((setting) => setting === undefined);
  const example = await exampleCommand(run, takesOwnTokens).catch((error: Error) => `No example: ${error.message}`);
  const envFile = join(options.dataDir, 'guard.env');
  writeFileSync(
    envFile,
    Object.entries(run.guardEnvironment)
      .map(([name, value]) => `${name}='${value}'\n`)
      .join(''),
  );
  const forGuards = `A guard in your own process finds it with: node --env-file=${envFile}`;
  console.log(
    [...early, `listening on ${run.url}`, `The console is at ${run.url}/console`, forGuards, example].join('\n'),
  );
  announced = true;
}

/** Starts a run from command-line arguments. `name` is how the user called it. */
export async function startCommand(name: string, args: string[], assembly: LocalOptions['assembly']): Promise<void> {
  let options: ReturnType<typeof readOptions>;
  try {
    options = readOptions(args);
    if (options) await serve({ ...options, assembly });
    else
      console.log(
        `Usage: ${name} ${FLAGS}\n\nRuns the whole service on this machine. Example:\n  ${name} --port 0 --config local.json`,
      );
  } catch (error) {
    const { message } = error as Error;
    console.error(options ? message : `${message}\nUsage: ${name} ${FLAGS}`);
    process.exit(1);
  }
}
