import { type ComponentChildren, Fragment, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { SessionRevokerClient } from '../client.ts';
import { Ask } from './confirm.tsx';
import { BlockDialog, SessionsDialog, TenantDialog, UserDialog } from './dialogs.tsx';
import { RevocationCard } from './outcome.tsx';
import { saveOutcomes } from './outcome-csv.ts';
import { describe, EMPTY_FORM, editedIn, type Form, type Query, queryOf } from './query.ts';
import { Results } from './results.tsx';
import { type ConsoleOrder, isOpen, isSettled, type RevocationRun } from './revocation.ts';
import { SearchForm } from './search-form.tsx';
import type { SignedIn } from './sign-in.ts';
import { Unmatched } from './unmatched.tsx';
import { useHistory } from './use-history.ts';
import { useRevocations } from './use-revocations.ts';
import { useSearch } from './use-search.ts';
import { Name } from './words.tsx';

interface WorkspaceProps {
  readonly client: SessionRevokerClient;
  readonly login: SignedIn;
  /** The notice to show while the login has ended. */
  readonly loginEnded: ComponentChildren;
  onError(error: unknown): void;
  onSignedOut(): void;
  onLeave(): void;
}

type Question =
  | { readonly about: ConsoleOrder['kind'] | 'leaving' }
  | { readonly about: 'blocking'; readonly values: string[] }
  | { readonly about: 'dismissing'; readonly revocation: RevocationRun };

/** The page of an administrator who is signed in. */
export function Workspace({ client, login, loginEnded, onError, onSignedOut, onLeave }: WorkspaceProps): VNode {
  const search = useSearch(client, onError);
  const { found } = search;
  const [form, setForm] = useState(EMPTY_FORM);
  const [round, setRound] = useState({ number: 0, rechecked: false });
  const [selected, setSelected] = useState<ReadonlySet<string>>(new Set());
  const [question, setQuestion] = useState<Question>();
  const { revocations, running, carryOut, stop, dismiss } = useRevocations(client, showEffects);
  const remember = useHistory(show);
  const unfinished = revocations.some(isOpen);

  function run(query: Query, rechecked = false): void {
    setSelected(new Set());
    setRound((last) => ({ number: last.number + 1, rechecked }));
    search.start(query);
  }

  function show(query: Query): void {
    setForm(query.form);
    run(query);
  }

  function searchFor(wanted: Form): void {
    const query = queryOf(wanted);
    remember(query);
    show(query);
  }
  useEffect(() => searchFor(EMPTY_FORM), []);

  // The list of what is left exists only in this page.
  useEffect(() => {
    const ask = (event: Event): void => event.preventDefault();
    if (unfinished) addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, [unfinished]);

  function showEffects(revocation: RevocationRun): void {
    const { order, entries, cutoff, error } = revocation;
    if (error !== undefined) onError(error);
    if (order.kind === 'sessions') {
      // A login made meanwhile shows only in a new search.
      if (found?.query.filters && order.allOf === found.query && !isOpen(revocation)) {
        run(found.query, true);
      } else {
        const settled = new Set([...entries].flatMap(([id, entry]) => (isSettled(entry) ? id : [])));
        setSelected((now) => new Set([...now].filter((id) => !settled.has(id))));
        search.markRevoked([...settled].filter((id) => entries.get(id)?.outcome === 'succeeded'));
      }
    } else if (cutoff && (order.kind === 'tenant' || order.name === login.user)) {
      onSignedOut();
      const covered = found?.rows.filter(
        ({ status, user_id, created_at = '' }) =>
          status === 'active' && created_at <= cutoff.until && (order.kind === 'tenant' || user_id === order.name),
      );
      search.markRevoked(covered?.map(({ session_id }) => session_id) ?? []);
    } else if (cutoff && found) {
      run(found.query, found.query.filters?.userId === order.name);
    }
  }

  function close(revocation: RevocationRun): void {
    dismiss(revocation);
    document.getElementById('results')?.focus();
  }

  const ask = (about: ConsoleOrder['kind']) => () => running || setQuestion({ about });
  const onClose = (): void => setQuestion(undefined);
  const dialog = { login, onOrder: (order: ConsoleOrder) => void carryOut(order), onClose };
  const edited = found ? editedIn(form, found.query) : [];
  return (
    <>
      <header>
        <h1>Sessions</h1>
        <p class="muted">
          <Name of={login.user} /> in <strong>{login.tenant}</strong>
        </p>
        <button type="button" onClick={() => (unfinished ? setQuestion({ about: 'leaving' }) : onLeave())}>
          Leave
        </button>
      </header>
      <main>
        {loginEnded}
        <SearchForm form={form} edited={edited} onChange={setForm} onSearch={() => searchFor(form)}>
          <button type="button" aria-disabled={running} onClick={ask('user')}>
            Revoke a user…
          </button>
          <button type="button" aria-disabled={running} onClick={ask('tenant')}>
            Revoke the tenant…
          </button>
        </SearchForm>
        {revocations.map((revocation, n) => (
          <RevocationCard
            key={revocation.id}
            revocation={revocation}
            earlier={n > 0}
            zone={form.zone}
            onOrder={carryOut}
            onStop={stop}
            onSave={() => saveOutcomes(client, revocation, login.user)}
            onDismiss={() =>
              isOpen(revocation) ? setQuestion({ about: 'dismissing', revocation }) : close(revocation)
            }
          />
        ))}
        {found && (
          <Fragment key={round.number}>
            <Results
              search={search}
              found={found}
              stale={edited.length > 0}
              rechecked={round.rechecked}
              zone={form.zone}
              ownSession={login.session}
              revoking={running}
              selected={selected}
              onSelect={setSelected}
              onSearch={(fields) => searchFor({ ...EMPTY_FORM, zone: form.zone, exact: true, ...fields })}
              onRevoke={ask('sessions')}
            />
            {found.unmatched?.[0] && (
              <Unmatched
                words={found.unmatched}
                onBlock={(values) => running || setQuestion({ about: 'blocking', values })}
              />
            )}
          </Fragment>
        )}
        {question?.about === 'sessions' && found && (
          <SessionsDialog
            {...dialog}
            rows={found.rows.filter(({ session_id }) => selected.has(session_id))}
            searchedFor={describe(found.query, form.zone)}
            allOf={found.whole && selected.size === found.rows.length ? found.query : undefined}
          />
        )}
        {question?.about === 'blocking' && <BlockDialog {...dialog} values={question.values} />}
        {question?.about === 'user' && <UserDialog {...dialog} suggested={found?.query.filters?.userId} />}
        {question?.about === 'tenant' && <TenantDialog {...dialog} />}
        {question?.about === 'dismissing' && (
          <Ask
            title="Dismiss what is unfinished?"
            action="Dismiss anyway"
            onConfirm={() => close(question.revocation)}
            onClose={onClose}
          >
            <p>Some of these sessions may still be active, and this page will forget which.</p>
          </Ask>
        )}
        {question?.about === 'leaving' && (
          <Ask title="Leave with work unfinished?" action="Leave anyway" onConfirm={onLeave} onClose={onClose}>
            <p>Some sessions may still be active. Leaving stops any run, and forgets which they are.</p>
          </Ask>
        )}
      </main>
    </>
  );
}
