import { FAILURE_CODES, type FailureCode, failureOf, isSuccess, type Outcome } from '../../functions/model/outcome.ts';
import { revokeInBatches, type Settled } from '../bulk.ts';
import { Transport } from '../transport.ts';
import type { Options } from './arguments.ts';
import { connection } from './connect.ts';
import { refuseToOverwrite, saveIds } from './failed-out.ts';
import { givenIds, tryService } from './given-ids.ts';
import type { IdList } from './id-list.ts';
import { check } from './sessions.ts';
import { jsonItems, number, progress, say, sayJsonParts, sayTable, warn } from './terminal.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];
const FAILURES_SHOWN = 20;

const MEANINGS: Record<FailureCode, string> = {
  not_found: 'not stored in this tenant, so it MAY STILL BE USABLE: revoke it with --block-unknown, or revoke its user',
  invalid_id: 'cannot be a session ID',
  unprocessed: 'MAY STILL BE ACTIVE: revoke these again',
};

/** The outcome of a whole list. Its lists are made as they are read, since they can hold millions. */
class Report {
  readonly #ids: IdList;
  readonly #settled: Settled;
  readonly counts: Record<Outcome, number> = { succeeded: 0, blocked: 0, not_found: 0, invalid_id: 0, unprocessed: 0 };

  constructor(ids: IdList, settled: Settled) {
    this.#ids = ids;
    this.#settled = settled;
    for (let n = 0; n < ids.length; n++) this.counts[settled.outcomeOf(n)]++;
  }

  get revoked(): number {
    return this.counts.succeeded + this.counts.blocked;
  }

  *ids(wanted: (outcome: Outcome) => boolean): Generator<string> {
    for (let n = 0; n < this.#ids.length; n++) if (wanted(this.#settled.outcomeOf(n))) yield this.#ids.at(n);
  }

  *failures(): Generator<ReturnType<typeof failureOf>> {
    for (let n = 0; n < this.#ids.length; n++) {
      const outcome = this.#settled.outcomeOf(n);
      if (!isSuccess(outcome)) yield failureOf(this.#ids.at(n), outcome);
    }
  }
}

const isFailure = (outcome: Outcome): boolean => !isSuccess(outcome);

/** The `revoke` command. Returns the exit status. */
export async function revoke(operands: string[], options: Options): Promise<number> {
  const failedOut = options['failed-out'];
  if (failedOut !== undefined) refuseToOverwrite(failedOut, options.file ?? []);
  if (options['dry-run']) return check(operands, options);
  const settings = await connection(options);
  const transport = new Transport(settings);
  const { ids, reason } = await givenIds(operands, options, {
    distinct: true,
    onLarge: () => tryService(settings, 'revoke'),
  });
  // Written before the first request too: that proves the path, and leaves a full list if the process is killed.
  if (failedOut !== undefined) saveIds(failedOut, ids, true);

  const interrupt = new AbortController();
  for (const signal of SIGNALS) process.on(signal, () => interrupt.abort(new Error('Interrupted.')));
  if (ids.length > 0) progress.show(0, ids.length);
  const settled = await revokeInBatches(transport, ids, {
    reason: options.reason ?? reason,
    blockUnknown: options['block-unknown'],
    signal: interrupt.signal,
    onProgress: progress.show,
  });
  progress.clear();

  const report = new Report(ids, settled);
  const { interruption } = settled;
  const neverStarted =
    interruption !== undefined && report.revoked + report.counts.not_found === 0 && !interrupt.signal.aborted;
  if (interruption !== undefined) {
    warn(`session-revoker: ${interruption instanceof Error ? interruption.message : interruption}`);
    warn(`Stopped with ${number(report.revoked)} of ${number(ids.length)} IDs revoked.`);
  }
  if (options.json) await printJson(report, ids.length, options['block-unknown']);
  else if (!neverStarted) summarize(report, ids.length, failedOut);
  // A file that was misread gives IDs that nobody has, and blocking those looks like success.
  if (options.file && report.counts.blocked > 0 && report.counts.succeeded === 0) {
    warn('Warning: none of these IDs is a stored session. If some should be, see what was read with --dry-run.');
  }
  if (failedOut !== undefined) saveIds(failedOut, report.ids(isFailure));
  if (neverStarted) return 2;
  return report.revoked < ids.length ? 1 : 0;
}

/** The API's answer, for the whole list. */
async function printJson(report: Report, total: number, blockUnknown?: boolean): Promise<void> {
  const lists = {
    succeeded: report.ids(isSuccess),
    failed: report.ids(isFailure),
    failures: report.failures(),
    ...(blockUnknown && { blocked: report.ids((outcome) => outcome === 'blocked') }),
  };
  function* parts(): Generator<string> {
    yield `{"total":${total}`;
    for (const [name, items] of Object.entries(lists)) {
      yield `,"${name}":[`;
      yield* jsonItems(items);
      yield ']';
    }
  }
  await sayJsonParts(parts());
  say('}');
}

function summarize(report: Report, total: number, failedOut?: string): void {
  const { counts, revoked } = report;
  const rows: string[][] = [];
  for (const { session_id, code } of report.failures()) {
    if (rows.push([code, session_id.slice(0, 256)]) === FAILURES_SHOWN) break;
  }
  if (rows.length > 0) {
    sayTable(['FAILED', 'SESSION ID'], rows);
    if (total - revoked > rows.length) say(`... and ${number(total - revoked - rows.length)} more`);
    say('');
  }
  say(`Revoked ${number(revoked)} of ${number(total)} sessions.`);
  if (counts.blocked > 0) say(`  ${number(counts.blocked)} blocked: never seen, and refused from now on`);
  for (const code of FAILURE_CODES) if (counts[code] > 0) say(`  ${number(counts[code])} ${code}: ${MEANINGS[code]}`);
  if (rows.length === 0) return;
  say(failedOut ? `What is left is in ${failedOut}, ready for --file.` : 'Use --failed-out PATH to save what is left.');
}
