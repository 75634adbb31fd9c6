import { statSync } from 'node:fs';
import { tryRevoking } from '../bulk.ts';
import { tryChecking } from '../check.ts';
import { TransportError } from '../errors.ts';
import { type Scanned, scan } from '../scan.ts';
import { counted, number } from '../text/display.ts';
import { holdsToken, withTokensHidden } from '../text/jwt.ts';
import { tokenJoiner, valuesWithTokensJoined } from '../text/wrapped.ts';
import { isTransient, Transport } from '../transport.ts';
import type { Options } from './arguments.ts';
import { readGivenFile } from './given-file.ts';
import { FORMATS } from './id-file/parse.ts';
import { progress, warn } from './terminal.ts';

export interface Given {
  /** The reason that a file gives. */
  readonly reason?: string;
  /** What was read from each file, in words. */
  readonly sources: string[];
}

export const namesFile = (value: string): boolean => {
  try {
    return !statSync(value).isDirectory();
  } catch {
    return false;
  }
};

/** Gives `take` each value on the command line and in each --file, trimmed. With --scan, it is a whole line, as it is. */
export async function readGiven(
  operands: string[],
  options: Options,
  how: { take(value: string): void; onLarge(): Promise<void> },
): Promise<Given> {
  const { file: files = [], format, column, scan } = options;
  refuseMisuse(operands, options);
  const match = options.match === undefined ? undefined : patternOf(options.match);

  // A scan joins wrapped tokens itself, once it has undone their escapes.
  const values = scan ? operands : valuesWithTokensJoined(operands);
  for (const [n, value] of values.entries()) {
    // Without quotes, the shell makes two operands of "Bearer" and its token.
    if (!(/^Bearer$/i.test(value) && holdsToken(values[n + 1] ?? ''))) how.take(value.trim());
  }
  const sources: string[] = [];
  let reason: string | undefined;
  for (const file of files) {
    let count = 0;
    function take(value: string): void {
      count++;
      how.take(scan ? value : value.trim());
    }
    const joiner = tokenJoiner(take);
    const reading = { format, column, match, scan, onLarge: how.onLarge };
    const found = await readGivenFile(file, reading, scan ? take : joiner.take);
    joiner.end();
    for (const note of found.notes) warn(`${file}: ${withTokensHidden(note)}`);
    sources.push(`${file}: read ${number(count)} IDs from ${withTokensHidden(found.source)}.`);
    reason ??= found.reason && withTokensHidden(found.reason);
  }
  return { reason, sources };
}

function refuseMisuse(operands: string[], options: Options): void {
  const { file: files = [], format } = options;
  const chosen = (['column', 'format', 'match'] as const).filter((name) => options[name] !== undefined);
  if (format !== undefined && !FORMATS.includes(format)) throw new Error(`--format is one of ${FORMATS.join(', ')}.`);
  if (files.length === 0 && operands.length === 0) throw new Error('Give session IDs, tokens, or --file PATH.');
  if (files.length === 0 && chosen[0]) throw new Error(`--${chosen[0]} goes with --file.`);
  if (options.scan && chosen[0]) throw new Error(`--scan reads any text, so it takes no --${chosen[0]}.`);
  if (chosen.includes('match') && chosen.length > 1) {
    throw new Error('--match reads any text, so it takes no --column or --format.');
  }
  const file = options['block-unknown'] || options.scan ? operands.find(namesFile) : undefined;
  if (file !== undefined) throw new Error(`${file} is a file. To read it, pass --file ${file}. Nothing was revoked.`);
}

function patternOf(source: string): RegExp {
  try {
    return new RegExp(source, 'g');
  } catch (error) {
    throw new Error(`--match is not a regular expression. ${(error as Error).message}`);
  }
}

/** For --scan: the sessions in all the text that was given. It throws if there are none. */
export async function scanGiven(transport: Transport, operands: string[], options: Options): Promise<Scanned> {
  const lines: string[] = [];
  await readGiven(operands, options, {
    take: (line) => lines.push(line),
    onLarge: () => tryService(transport, 'check'),
  });
  const scanned = await scan(transport, lines, { onProgress: progress.show }).finally(progress.clear);
  for (const kind of scanned.unread)
    warn(`Warning: the text holds ${kind}, which a scan cannot read. It may name more sessions.`);
  const unmatched = `${counted(scanned.unmatched.length, 'word')} matched no session`;
  if (scanned.sessions.length + scanned.unusable.length === 0) {
    throw new Error(`The text holds no stored session of this tenant, and no token: ${unmatched}.`);
  }
  warn(`Found ${counted(scanned.sessions.length, 'session')}. ${unmatched}; a scan blocks none of those.`);
  return scanned;
}

/** Finds a dead server or a bad credential within seconds. */
export async function tryService({ options }: Transport, route: 'revoke' | 'check'): Promise<void> {
  const transport = new Transport({ ...options, maxAttempts: 2, timeoutMs: 5000 });
  try {
    await (route === 'check' ? tryChecking : tryRevoking)(transport);
  } catch (error) {
    // A service that is only busy gets the usual retries.
    if (!isTransient(error) || error instanceof TransportError) throw error;
  }
}
