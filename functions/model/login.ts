/** What a verified token says about its holder. */
export interface Login {
  readonly tenant: string;
  readonly user: string;
  readonly session?: string;
  /** When the login took place, in epoch milliseconds. */
  readonly at?: number;
}

/** A token that is turned away. The cause is a fixed word that is safe to log. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly kind: 'unauthorized' | 'forbidden';

  constructor(kind: Refusal['kind'], cause: string) {
    super(cause);
    this.kind = kind;
  }
}
