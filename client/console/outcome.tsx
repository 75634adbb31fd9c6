import type { VNode } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { isSuccess, type Outcome } from '../../functions/model/outcome.ts';
import { Failure, Notice } from './notice.tsx';
import { usePages } from './pager.tsx';
import type { Order, Revocation } from './use-revocation.ts';
import { number, sessions } from './words.ts';

// In the order in which they need attention.
const WORDS: Record<Outcome, string> = {
  unprocessed: 'May still be active',
  not_found: 'Not found, may be usable',
  invalid_id: 'Not a session ID',
  blocked: 'Blocked',
  succeeded: 'Revoked',
};

interface OutcomeProps {
  readonly revocation: Revocation;
  onRetry(order: Order): void;
  onDismiss(): void;
}

/** A revocation's progress, and then what came of it. */
export function RevocationCard(props: OutcomeProps): VNode {
  const { order, progress } = props.revocation;
  const heading = useRef<HTMLHeadingElement>(null);
  const running = progress !== undefined;
  useEffect(() => heading.current?.focus(), [running]);
  return (
    <section class="card" aria-labelledby="outcome">
      <div class="bar">
        <h2 id="outcome" ref={heading} tabIndex={-1}>
          {running ? 'Revoking…' : 'Outcome'}
        </h2>
        {!running && (
          <button type="button" class="actions" onClick={props.onDismiss}>
            Dismiss
          </button>
        )}
      </div>
      {progress ? (
        <label class="progress">
          {order.kind === 'sessions'
            ? `${number(progress.done)} of ${number(progress.total)} answered. Keep this page open.`
            : 'This takes a moment. Keep this page open.'}
          <progress max={progress.total} value={progress.done || undefined} />
        </label>
      ) : order.kind === 'sessions' ? (
        <SessionOutcomes {...props} />
      ) : (
        <CutoffOutcome {...props} />
      )}
    </section>
  );
}

function CutoffOutcome({ revocation: { order, known, error }, onRetry }: OutcomeProps): VNode {
  const name = <bdi>{order.kind === 'user' ? order.user : order.kind === 'tenant' && order.tenant}</bdi>;
  if (error !== undefined) {
    return (
      <Failure title={<>The sessions of {name} may still be active</>} error={error}>
        <button type="button" class="danger" onClick={() => onRetry(order)}>
          Try again
        </button>
      </Failure>
    );
  }
  if (known !== false) return <Notice tone="good" title={<>Every session of {name} has ended.</>} />;
  return (
    <Notice tone="warning" title={<>No session of {name} is stored</>}>
      <p>
        Check the ID: it is case-sensitive, and must be the one in the user's tokens. If it is right, their earlier
        logins are now refused.
      </p>
    </Notice>
  );
}

function SessionOutcomes({ revocation: { order, outcomes, error }, onRetry }: OutcomeProps): VNode {
  const rows = useMemo(
    () => Object.keys(WORDS).flatMap((kind) => [...outcomes].filter(([, outcome]) => outcome === kind)),
    [outcomes],
  );
  const { shown, pager } = usePages(rows, 10, 'Pages of outcomes');
  const idsThat = (kind: Outcome): string[] => rows.flatMap(([id, outcome]) => (outcome === kind ? id : []));
  const unprocessed = idsThat('unprocessed');
  const notFound = idsThat('not_found');
  const revoked = rows.filter(([, outcome]) => isSuccess(outcome)).length;
  const again = (ids: string[], block: boolean) => () =>
    onRetry({ kind: 'sessions', reason: order.reason, ids, blockUnknown: block });
  return (
    <>
      <Notice
        tone={revoked === rows.length ? 'good' : 'warning'}
        title={`Revoked ${number(revoked)} of ${sessions(rows.length)}.`}
      />
      {unprocessed.length > 0 && (
        <Notice tone="bad" title={`${sessions(unprocessed.length)} may still be active`}>
          <p>The service could not confirm these revocations. Trying again is safe.</p>
          <button
            type="button"
            class="danger"
            onClick={again(unprocessed, order.kind === 'sessions' && order.blockUnknown)}
          >
            Retry {number(unprocessed.length)}
          </button>
        </Notice>
      )}
      {error !== undefined && <Failure title="A request failed" error={error} />}
      {notFound.length > 0 && (
        <Notice tone="warning" title={`${number(notFound.length)} not found`}>
          <p>A session that is not stored here may still have a working token. Blocking its ID refuses that too.</p>
          <button type="button" onClick={again(notFound, true)}>
            Block {number(notFound.length)}
          </button>
        </Notice>
      )}
      <table class="outcomes">
        <thead>
          <tr>
            <th>Session ID</th>
            <th>Outcome</th>
          </tr>
        </thead>
        <tbody>
          {shown.map(([id, outcome]) => (
            <tr key={id}>
              <td>
                <code>{id}</code>
              </td>
              <td>
                <span class={`badge ${outcome}`}>{WORDS[outcome]}</span>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {pager}
    </>
  );
}
