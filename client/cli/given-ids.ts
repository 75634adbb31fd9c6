import { routes } from '../../functions/api/routes.ts';
import { bulkRouteOf } from '../bulk.ts';
import { TransportError } from '../errors.ts';
import type { ClientOptions } from '../options.ts';
import { isTransient, Transport } from '../transport.ts';
import type { Options } from './arguments.ts';
import { FORMATS } from './id-file/parse.ts';
import { readIdFile } from './id-file/read.ts';
import { IdList } from './id-list.ts';
import { number, warn } from './terminal.ts';

export interface Given {
  readonly ids: IdList;
  /** The reason that a file gives. */
  readonly reason?: string;
  /** What was read from each file, in words. */
  readonly sources: string[];
}

/** The IDs on the command line and in each --file, trimmed. */
export async function givenIds(
  operands: string[],
  options: Options,
  how: { distinct: boolean; onLarge(): Promise<void> },
): Promise<Given> {
  const { file: files = [], format, column } = options;
  const chosen = (['column', 'format', 'match'] as const).filter((name) => options[name] !== undefined);
  if (format !== undefined && !FORMATS.includes(format)) throw new Error(`--format is one of ${FORMATS.join(', ')}.`);
  if (files.length === 0 && operands.length === 0) throw new Error('Give session IDs, or --file PATH.');
  if (files.length === 0 && chosen[0]) throw new Error(`--${chosen[0]} goes with --file.`);
  if (chosen.includes('match') && chosen.length > 1) {
    throw new Error('--match reads any text, so it takes no --column or --format.');
  }
  const match = options.match === undefined ? undefined : patternOf(options.match);

  const ids = new IdList(how);
  for (const id of operands) ids.add(id.trim());
  const sources: string[] = [];
  let reason: string | undefined;
  for (const file of files) {
    let count = 0;
    const found = await readIdFile(file, { format, column, match, onLarge: how.onLarge }, (id) => {
      count++;
      ids.add(id.trim());
    });
    for (const note of found.notes) warn(`${file}: ${note}`);
    sources.push(`${file}: read ${number(count)} IDs from ${found.source}.`);
    reason ??= found.reason;
  }
  return { ids, reason, sources };
}

function patternOf(source: string): RegExp {
  try {
    return new RegExp(source, 'g');
  } catch (error) {
    throw new Error(`--match is not a regular expression. ${(error as Error).message}`);
  }
}

/** Finds a dead server or a bad credential within seconds, by a request whose one ID cannot be a session's. */
export async function tryService(connection: ClientOptions, route: 'revoke' | 'check'): Promise<void> {
  const transport = new Transport({ ...connection, maxAttempts: 2, timeoutMs: 5000 });
  const checkRoute = connection.iam ? routes.check : routes.adminCheck;
  try {
    await transport.send(route === 'check' ? checkRoute : bulkRouteOf(transport), {
      body: { session_ids: [''] },
      expects: route === 'check' ? 'sessions' : 'failures',
    });
  } catch (error) {
    // A service that is only busy gets the usual retries.
    if (!isTransient(error) || error instanceof TransportError) throw error;
  }
}
