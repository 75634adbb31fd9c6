import { setTimeout as sleep } from 'node:timers/promises';

export type Paced = <T>(call: () => Promise<T>) => Promise<T>;

/**
 * Makes each call last at least its share of a second. Calls made one after another then keep under the rate with no
 * state between them, even if the next one is made by another process.
 */
export function pacedTo(perSecond: number): Paced {
  return async (call) => {
    const slot = sleep(1000 / perSecond);
    try {
      return await call();
    } finally {
      await slot;
    }
  };
}
