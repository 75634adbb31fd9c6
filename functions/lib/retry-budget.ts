const MOST_SAVED = 30;
/** Enough for one request to go on trying while nothing succeeds, and too little to matter under load. */
const GIVEN_A_SECOND = 3;

/** Retries that many requests share. Successes earn them, so a service that fails gets few, and more as it recovers. */
export class RetryBudget {
  #saved = MOST_SAVED;
  #givenAt = performance.now();

  earn(retries: number): void {
    this.#saved = Math.min(MOST_SAVED, this.#saved + retries);
  }

  /** Takes one, if there is one. */
  take(): boolean {
    const now = performance.now();
    this.earn(((now - this.#givenAt) / 1000) * GIVEN_A_SECOND);
    this.#givenAt = now;
    if (this.#saved < 1) return false;
    this.#saved--;
    return true;
  }
}
