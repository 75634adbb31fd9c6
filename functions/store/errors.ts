import { isThrottling } from '../lib/retry.ts';

/** Store work that did not finish. */
export class StoreError extends Error {
  override readonly name = 'StoreError';
  /** Only the cause's name, as DynamoDB's messages may quote items. */
  readonly code: string;

  constructor(code: string) {
    super(code);
    this.code = code;
  }

  get denied(): boolean {
    return this.code === 'AccessDeniedException';
  }

  /** The store was only slow to give capacity, as against failing or hanging. */
  get throttled(): boolean {
    return isThrottling(this.code);
  }
}
