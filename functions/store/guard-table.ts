import type { Backoff } from '../lib/backoff.ts';
import { BoundedMap } from '../lib/bounded-map.ts';
import { type Attempt, type Deadline, type Drained, diagnose } from '../lib/retry.ts';
import { RetryBudget } from '../lib/retry-budget.ts';
import { StoreError } from './errors.ts';
import type { Key } from './keys.ts';
import { SharedReads } from './shared-reads.ts';
import { READ_CHUNK, Reading, Table } from './table.ts';

/** For all of one check's work, so that with its read and a first sight's write it makes fewer than ten calls. */
const MOST_RETRIES = 7;
/** Slow enough to spread those over most of a deadline. */
const BACKOFF: Backoff = { firstMs: 60, capMs: 1000 };
const REMEMBERED_REFUSALS = 1000;

/**
 * The table as a guard uses it, where every request of an app is a check. Checks share their reads, and each keeps its
 * own deadline and outcome. They retry little, so that throttling does not feed itself.
 */
export class GuardTable extends Table {
  readonly #firstReads = new SharedReads((keys, limitMs) => this.#send(keys, limitMs));
  // Apart, so that a key which keeps failing is in no call with a new check.
  readonly #laterReads = new SharedReads((keys, limitMs) => this.#send(keys, limitMs));
  /** DynamoDB denies a whole call for one key. Reads that begin with one of these go alone. */
  readonly #refused = new BoundedMap<true>(REMEMBERED_REFUSALS);
  readonly #budget = new RetryBudget();
  readonly #retries = new WeakMap<Deadline, number>();

  override async getAll(keys: readonly Key[], deadline: Deadline): Promise<Reading> {
    if (keys.length === 0 || keys.length > READ_CHUNK) return super.getAll(keys, deadline);
    const reading = new Reading();
    const { cause } = await this.drain(keys, deadline, async (left, _, isRetry?: boolean) => {
      const reply = await this.#read(left, deadline, isRetry ? this.#laterReads : this.#firstReads);
      for (const key of left) {
        const item = reply.get(key);
        if (item) reading.add(item);
      }
      return left.filter((key) => reply.missed(key));
    });
    if (cause) throw new StoreError(cause);
    return reading;
  }

  /** Each piece of work may be sent twice. More than that comes out of a budget that only successes fill. */
  protected override async drain<T>(
    work: readonly T[],
    deadline: Deadline,
    attempt: (...usual: [...Parameters<Attempt<T>>, isRetry?: boolean]) => ReturnType<Attempt<T>>,
  ): Promise<Drained<T>> {
    let sent = 0;
    let latest: ReturnType<Attempt<T>> | undefined;
    const { tries = MOST_RETRIES + 1 } = deadline;
    const drained = await super.drain(work, { ...deadline, tries, backoff: BACKOFF }, (left, abortSignal) => {
      // With no retry to spend, the last call's outcome stands, and the next try is after a pause.
      if (latest && !this.#mayRetry(deadline, sent)) return latest;
      latest = attempt(left, abortSignal, sent++ > 0);
      return latest;
    });
    // One that was tried often and then succeeded shows a recovery, and lets two that are waiting go.
    if (!drained.cause) this.#budget.earn(sent > 2 ? 2 : 2 - sent);
    return drained;
  }

  #mayRetry(deadline: Deadline, sent: number): boolean {
    const retries = this.#retries.get(deadline) ?? 0;
    if (retries >= MOST_RETRIES || (sent > 1 && !this.#budget.take())) return false;
    this.#retries.set(deadline, retries + 1);
    return true;
  }

  async #read(keys: readonly Key[], deadline: Deadline, reads: SharedReads): Promise<Reading> {
    const name = keys[0]?.pk ?? '';
    const shared = this.#refused.get(name) ? undefined : reads.join(keys, deadline.attemptMs);
    try {
      if (shared) return await shared.reply;
    } catch (error) {
      if (diagnose(error, deadline).mayPass) throw error;
      this.#refused.set(name, true);
      if (shared?.limitsMs.length === 1) throw error;
    }
    const reading = await this.#send(keys, deadline.attemptMs);
    this.#refused.delete(name);
    return reading;
  }

  /** A shared call is not one check's to abort, so it has a time limit of its own. */
  async #send(keys: readonly Key[], limitMs: number): Promise<Reading> {
    const reading = new Reading();
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(), limitMs).unref();
    try {
      for (const key of await this.readOnce(keys, reading, controller.signal)) reading.miss(key);
      return reading;
    } catch (error) {
      throw controller.signal.aborted ? Object.assign(new Error(), { name: 'Timeout' }) : error;
    } finally {
      clearTimeout(timer);
    }
  }
}
