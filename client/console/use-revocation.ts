import { useEffect, useState } from 'preact/hooks';
import type { Outcome } from '../../functions/model/outcome.ts';
import { RevocationInterruptedError } from '../errors.ts';
import type { RevokeResult, SessionRevokerClient } from '../index.ts';

export type Order = { readonly reason: string } & (
  | { readonly kind: 'sessions'; readonly ids: readonly string[]; readonly blockUnknown: boolean }
  // The key stays with the order, so that trying it again ends no later login.
  | { readonly kind: 'user'; readonly user: string; readonly idempotencyKey: string }
  | { readonly kind: 'tenant'; readonly tenant: string; readonly idempotencyKey: string }
);

export interface Revocation {
  readonly order: Order;
  /** Set while it runs. */
  readonly progress?: { readonly done: number; readonly total: number };
  /** For sessions: each ID's outcome, those of earlier attempts included. */
  readonly outcomes: ReadonlyMap<string, Outcome>;
  readonly known?: boolean;
  readonly error?: unknown;
}

function withResult(
  earlier: Revocation['outcomes'],
  { succeeded, blocked = [], failures }: RevokeResult,
): Revocation['outcomes'] {
  const outcomes = new Map(earlier);
  for (const id of succeeded) outcomes.set(id, 'succeeded');
  for (const id of blocked) outcomes.set(id, 'blocked');
  for (const { session_id, code } of failures) outcomes.set(session_id, code);
  return outcomes;
}

/** Carries out one order at a time. `onDone` is told how each attempt ended. */
export function useRevocation(client: SessionRevokerClient, onDone: (revocation: Revocation) => void) {
  const [revocation, setRevocation] = useState<Revocation>();
  const running = revocation?.progress !== undefined;

  // Leaving in the middle would lose the list of what is left.
  useEffect(() => {
    const ask = (event: Event): void => event.preventDefault();
    if (running) addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, [running]);

  async function attempt(order: Order, outcomes: Revocation['outcomes']): Promise<Revocation> {
    const onProgress = (done: number, total: number): void =>
      setRevocation({ order, outcomes, progress: { done, total } });
    onProgress(0, order.kind === 'sessions' ? order.ids.length : 1);
    try {
      if (order.kind === 'sessions') {
        return { order, outcomes: withResult(outcomes, await client.revoke(order.ids, { ...order, onProgress })) };
      }
      if (order.kind === 'user') return { order, outcomes, known: (await client.revokeUser(order.user, order)).known };
      await client.revokeTenant(order.tenant, order);
      return { order, outcomes };
    } catch (error) {
      return {
        order,
        error,
        outcomes: error instanceof RevocationInterruptedError ? withResult(outcomes, error.result) : outcomes,
      };
    }
  }

  async function carryOut(order: Order, earlier: Revocation['outcomes'] = new Map()): Promise<void> {
    if (running) return;
    const done = await attempt(order, earlier);
    setRevocation(done);
    onDone(done);
  }

  return { revocation, running, carryOut, dismiss: () => setRevocation(undefined) };
}
