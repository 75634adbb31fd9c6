import { existsSync, lstatSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { countOf, type FailureCode, type RevokeResult } from '../../functions/model/outcome.ts';
import { distinctIds } from '../../functions/model/values.ts';
import { RevocationInterruptedError } from '../errors.ts';
import type { Options } from './arguments.ts';
import { connect } from './connect.ts';
import { givenIds } from './given-ids.ts';
import { number, printable, progress, say, sayJson, sayTable, warn } from './terminal.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];
const FAILURES_SHOWN = 20;

const MEANINGS: Record<FailureCode, string> = {
  not_found: 'no such session in this tenant',
  invalid_id: 'cannot be a session ID',
  unprocessed: 'MAY STILL BE ACTIVE: revoke these again',
};

/** The `revoke` command. Returns the exit status. */
export async function revoke(operands: string[], options: Options): Promise<number> {
  const client = await connect(options);
  const given = await givenIds(operands, options);
  const ids = distinctIds(given.ids);
  const failedOut = options['failed-out'];
  // Written before the first request too: that proves the path, and leaves a full list if the process is killed.
  if (failedOut !== undefined) saveIds(failedOut, ids, true);

  const interrupt = new AbortController();
  for (const signal of SIGNALS) process.on(signal, () => interrupt.abort(new Error('Interrupted.')));
  let stop: RevocationInterruptedError | undefined;
  progress.show(0, ids.length);
  const result = await client
    .revoke(ids, {
      reason: options.reason ?? given.reason,
      blockUnknown: options['block-unknown'],
      signal: interrupt.signal,
      onProgress: progress.show,
    })
    .catch((error: unknown) => {
      if (!(error instanceof RevocationInterruptedError)) throw error;
      stop = error;
      return error.result;
    });
  progress.clear();

  if (options.json) sayJson(result);
  else summarize(result, failedOut);
  if (stop) warn(stop.message);
  if (failedOut !== undefined) saveIds(failedOut, result.failed);
  const answered = result.succeeded.length + countOf(result, 'not_found') > 0;
  if (stop && !answered && !interrupt.signal.aborted) return 2;
  return result.failed.length > 0 ? 1 : 0;
}

function summarize(result: RevokeResult, failedOut?: string): void {
  const { total, succeeded, failures } = result;
  if (failures.length > 0) {
    const rows = failures.slice(0, FAILURES_SHOWN).map(({ session_id, code }) => [code, session_id.slice(0, 256)]);
    sayTable(['FAILED', 'SESSION ID'], rows);
    if (failures.length > rows.length) say(`... and ${number(failures.length - rows.length)} more`);
    say('');
  }
  say(`Revoked ${number(succeeded.length)} of ${number(total)} sessions.`);
  if (result.blocked?.length) say(`  ${number(result.blocked.length)} blocked: never seen, and refused from now on`);
  for (const [code, meaning] of Object.entries(MEANINGS)) {
    const count = countOf(result, code as FailureCode);
    if (count > 0) say(`  ${number(count)} ${code}: ${meaning}`);
  }
  if (failures.length === 0) return;
  say(failedOut ? `What is left is in ${failedOut}, ready for --file.` : 'Use --failed-out PATH to save what is left.');
}

/** A JSON list, which holds any string exactly, and in which no line can pass for a spreadsheet formula. */
function saveIds(path: string, ids: readonly string[], provisional = false): void {
  const content = `[${ids.map((id) => `\n  ${printable(JSON.stringify(id))}`).join()}\n]\n`;
  const draft = `${path}.${process.pid}.tmp`;
  try {
    const existing = lstatSync(path, { throwIfNoEntry: false });
    // A rename would replace a link or a device, and a pipe cannot take back a provisional list.
    if (existing && !existing.isFile()) {
      const target = statSync(path, { throwIfNoEntry: false });
      if (!provisional || !(target?.isFIFO() || target?.isCharacterDevice()))
        writeFileSync(path, content, { mode: 0o600 });
      return;
    }
    writeFileSync(draft, content, { mode: 0o600, flag: 'wx' });
    renameSync(draft, path);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw new Error(`Cannot write --failed-out ${path}: ${(error as NodeJS.ErrnoException).code}.`);
  }
}
