import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { isSuccess } from '../../functions/model/outcome.ts';
import type { SessionRevokerClient } from '../client.ts';
import { SessionsDialog, TenantDialog, UserDialog } from './dialogs.tsx';
import { RevocationCard } from './outcome.tsx';
import { Results } from './results.tsx';
import { SearchForm } from './search-form.tsx';
import type { SignedIn } from './sign-in.ts';
import { type Order, type Revocation, useRevocation } from './use-revocation.ts';
import { type Query, useSearch } from './use-search.ts';

interface WorkspaceProps {
  readonly client: SessionRevokerClient;
  readonly login: SignedIn;
  /** The notice to show while the login has ended. */
  readonly loginEnded: ComponentChildren;
  onError(error: unknown): void;
  onSignedOut(): void;
}

/** The page of an administrator who is signed in. */
export function Workspace({ client, login, loginEnded, onError, onSignedOut }: WorkspaceProps): VNode {
  const search = useSearch(client, onError);
  const { found } = search;
  const [searches, setSearches] = useState(0);
  const [selected, setSelected] = useState<ReadonlySet<string>>(new Set());
  const [asking, setAsking] = useState<Order['kind']>();
  const { revocation, running, carryOut, dismiss } = useRevocation(client, showEffects);

  function start(query: Query): void {
    setSelected(new Set());
    setSearches(searches + 1);
    search.start(query);
  }
  useEffect(() => start({ filters: {} }), []);

  function showEffects({ order, outcomes, error }: Revocation): void {
    if (error !== undefined) onError(error);
    if (order.kind === 'sessions') {
      const revoked = order.ids.filter((id) => isSuccess(outcomes.get(id) ?? 'unprocessed'));
      const done = new Set(revoked);
      setSelected((now) => new Set([...now].filter((id) => !done.has(id))));
      search.markRevoked(revoked);
    } else if (error === undefined) {
      const ended = found?.rows.filter(
        (row) => row.status === 'active' && (order.kind === 'tenant' || row.user_id === order.user),
      );
      search.markRevoked(ended?.map(({ session_id }) => session_id) ?? []);
      if (order.kind === 'tenant' || order.user === login.user) onSignedOut();
    }
  }

  const ask = (kind: Order['kind']) => () => running || setAsking(kind);
  const dialog = { login, onOrder: (order: Order) => void carryOut(order), onClose: () => setAsking(undefined) };
  return (
    <main>
      {loginEnded}
      <SearchForm onSearch={start} />
      {revocation && (
        <RevocationCard
          revocation={revocation}
          onRetry={(order) => carryOut(order, revocation.outcomes)}
          onDismiss={dismiss}
        />
      )}
      {found && (
        <Results
          key={searches}
          search={search}
          found={found}
          ownSession={login.session}
          revoking={running}
          selected={selected}
          onSelect={setSelected}
          onRevoke={ask('sessions')}
        />
      )}
      <section class="card bar" aria-labelledby="wider">
        <div>
          <h2 id="wider">End more at once</h2>
          <p class="muted">These also end sessions that are not listed.</p>
        </div>
        <div class="actions">
          <button type="button" aria-disabled={running} onClick={ask('user')}>
            Revoke a user…
          </button>
          <button type="button" aria-disabled={running} onClick={ask('tenant')}>
            Revoke the tenant…
          </button>
        </div>
      </section>
      {asking === 'sessions' && (
        <SessionsDialog {...dialog} rows={found?.rows.filter(({ session_id }) => selected.has(session_id)) ?? []} />
      )}
      {asking === 'user' && (
        <UserDialog
          {...dialog}
          suggested={found && 'filters' in found.query ? found.query.filters.userId : undefined}
        />
      )}
      {asking === 'tenant' && <TenantDialog {...dialog} />}
    </main>
  );
}
