import { setImmediate, setTimeout } from 'node:timers';
import type { Key } from './keys.ts';
import { idOf, READ_CHUNK, type Reading } from './table.ts';

// Kept from the start, so that an app's tests can replace the timers later.
const timers = { setImmediate, setTimeout };
/** A call costs far more than a key does, so while one is under way, the next waits this long for company. */
const GATHER_MS = 1;

/** One call that has not been sent yet, or whose reply is awaited. */
export interface SharedRead {
  readonly keys: Map<string, Key>;
  readonly reply: Promise<Reading>;
  /** How long each of those who have joined it will wait. */
  readonly limitsMs: number[];
}

type Send = (keys: Key[], limitMs: number) => Promise<Reading>;

/**
 * Gathers the keys that are wanted at about the same time into one call. Nobody joins a call that has been sent,
 * since its reply could be from before a revocation that has been answered since.
 */
export class SharedReads {
  readonly #send: Send;
  #unsent: SharedRead | undefined;
  #underWay = 0;

  constructor(send: Send) {
    this.#send = send;
  }

  join(keys: readonly Key[], limitMs: number): SharedRead {
    if (!this.#unsent || this.#unsent.keys.size + keys.length > READ_CHUNK) this.#unsent = this.#open();
    const read = this.#unsent;
    for (const key of keys) read.keys.set(idOf(key), key);
    read.limitsMs.push(limitMs);
    return read;
  }

  #open(): SharedRead {
    const keys = new Map<string, Key>();
    const limitsMs: number[] = [];
    const gathered = new Promise((resolve) =>
      this.#underWay > 0 ? timers.setTimeout(resolve, GATHER_MS) : timers.setImmediate(resolve),
    );
    const reply = gathered.then(() => {
      if (this.#unsent?.keys === keys) this.#unsent = undefined;
      this.#underWay++;
      const limitMs = limitsMs.reduce((longest, each) => Math.max(longest, each));
      return this.#send([...keys.values()], limitMs).finally(() => this.#underWay--);
    });
    return { keys, reply, limitsMs };
  }
}
