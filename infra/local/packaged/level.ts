import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MemoryLevel } from 'memory-level';

type Change = { type: 'put'; key: Buffer; value: Buffer } | { type: 'del'; key: Buffer; value?: undefined };

/**
 * Stands in for LevelDB in the package, where a native module would cost every user an install step. The data is in
 * memory, and each change is appended to a journal that the next run replays.
 */
export class Level extends MemoryLevel {
  readonly #folder: string;

  constructor(folder: string, options?: object) {
    super(options);
    this.#folder = folder;
  }

  async _open(): Promise<void> {
    mkdirSync(this.#folder, { recursive: true });
    lock(join(this.#folder, 'pid'));
    const journal = join(this.#folder, 'journal');
    const text = existsSync(journal) ? readFileSync(journal, 'utf8') : '';
    // A kill can leave the last line unfinished.
    const whole = text.slice(0, text.lastIndexOf('\n') + 1);
    if (whole !== text) writeFileSync(journal, whole);
    await this.#apply(whole.split('\n').slice(0, -1).map(changeIn));
  }

  async _close(): Promise<void> {
    rmSync(join(this.#folder, 'pid'), { force: true });
  }

  _put(key: Buffer, value: Buffer): Promise<void> {
    return this._batch([{ type: 'put', key, value }]);
  }

  _del(key: Buffer): Promise<void> {
    return this._batch([{ type: 'del', key }]);
  }

  async _clear(range: object): Promise<void> {
    const keys = await this.keys<Buffer>({ ...range, keyEncoding: 'buffer' }).all();
    await this._batch(keys.map((key) => ({ type: 'del', key })));
  }

  async _batch(changes: Change[]): Promise<void> {
    appendFileSync(join(this.#folder, 'journal'), changes.map(lineOf).join(''));
    await this.#apply(changes);
  }

  /** The base class's method, which its types do not declare. */
  #apply(changes: Change[]): Promise<void> {
    return (MemoryLevel.prototype as unknown as Level)._batch.call(this, changes);
  }
}

const lineOf = ({ type, key, value }: Change): string =>
  `${type} ${key.toString('base64')} ${value?.toString('base64') ?? ''}\n`;

function changeIn(line: string): Change {
  const [type, key = '', value = ''] = line.split(' ');
  if (type !== 'put' && type !== 'del') throw new Error('its journal is damaged');
  const bytes = Buffer.from(key, 'base64');
  return type === 'del' ? { type, key: bytes } : { type, key: bytes, value: Buffer.from(value, 'base64') };
}

/** Takes over the lock of a process that has died. */
function lock(file: string): void {
  const owner = existsSync(file) ? Number(readFileSync(file, 'utf8')) : undefined;
  if (owner && owner !== process.pid && isAlive(owner)) {
    throw Object.assign(new Error('It is held'), { code: 'LEVEL_LOCKED' });
  }
  writeFileSync(file, String(process.pid));
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
