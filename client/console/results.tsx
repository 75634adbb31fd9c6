import type { VNode } from 'preact';
import { Failure, Notice } from './notice.tsx';
import { usePages } from './pager.tsx';
import { SessionRow } from './session-row.tsx';
import type { Found, Search } from './use-search.ts';
import { number, sessions } from './words.ts';

interface ResultsProps {
  readonly search: Search;
  readonly found: Found;
  readonly ownSession?: string;
  readonly revoking: boolean;
  readonly selected: ReadonlySet<string>;
  onSelect(ids: ReadonlySet<string>): void;
  onRevoke(): void;
}

function headline({ rows, whole, loading, query }: Found): string {
  if (loading) return rows.length > 0 ? `Searching… ${number(rows.length)} found so far` : 'Searching…';
  if (!whole) return `${sessions(rows.length)} so far. More may match.`;
  if ('ids' in query) return `${number(rows.length)} pasted`;
  return rows.length === 0
    ? 'No session matches'
    : `${sessions(rows.length)} ${rows.length === 1 ? 'matches' : 'match'}`;
}

export function Results({ search, found, ownSession, revoking, selected, onSelect, onRevoke }: ResultsProps): VNode {
  const { rows, whole, loading, error } = found;
  const { shown, pager } = usePages(rows, 50, 'Pages of sessions');
  const shownIds = shown.map(({ session_id }) => session_id);
  const ticked = shownIds.filter((id) => selected.has(id)).length;
  const canRevoke = selected.size > 0 && !loading && !revoking;

  function tick(ids: readonly string[], on: boolean): void {
    const next = new Set(selected);
    for (const id of ids) next[on ? 'add' : 'delete'](id);
    onSelect(next);
  }

  /** It selects nothing unless the search has reached its end, so that a part never passes for all. */
  async function selectAll(): Promise<void> {
    const all = whole ? found : await search.more(true);
    if (all?.whole) onSelect(new Set(all.rows.map(({ session_id }) => session_id)));
  }

  return (
    <section class="card" aria-labelledby="results" aria-busy={loading}>
      <div class="bar">
        <h2 id="results" aria-live="polite">
          {error !== undefined && rows.length === 0 ? 'Not searched yet' : headline(found)}
        </h2>
        {!whole && error === undefined && (
          <button type="button" onClick={loading ? search.stop : () => search.more()}>
            {loading ? 'Stop' : 'Load more'}
          </button>
        )}
        {rows.length > 0 && (
          <div class="actions">
            <button
              type="button"
              aria-disabled={loading}
              onClick={() => loading || (selected.size === rows.length && whole ? onSelect(new Set()) : selectAll())}
            >
              {selected.size === rows.length && whole ? 'Select none' : 'Select all that match'}
            </button>
            <button type="button" class="danger" aria-disabled={!canRevoke} onClick={() => canRevoke && onRevoke()}>
              {selected.size === 0 ? 'Revoke selected' : `Revoke ${sessions(selected.size)}`}
            </button>
          </div>
        )}
      </div>
      {error !== undefined && (
        <Failure title={rows.length > 0 ? 'The search stopped before its end' : 'The search failed'} error={error}>
          <button type="button" onClick={() => search.more()}>
            Try again
          </button>
        </Failure>
      )}
      {found.incomplete && (
        <Notice tone="warning" title="Older sessions may be missing">
          <p>
            The upgrade's backfill has not finished. Search by user, which is complete, or ask your operator to finish
            it.
          </p>
        </Notice>
      )}
      {loading && rows.length === 0 && (
        <p class="empty muted">
          Newest first. A rare address or status takes longer, and a shorter period speeds it up.
        </p>
      )}
      {whole && rows.length === 0 && (
        <p class="empty muted">
          User IDs are case-sensitive, and a session is listed only once it is registered or has been seen. Widen the
          filters, or revoke the user to end their unseen sessions too.
        </p>
      )}
      {rows.length > 0 && (
        <table class="sessions">
          <thead>
            <tr>
              <th class="tick">
                <input
                  type="checkbox"
                  aria-label="Select the rows on this page"
                  checked={ticked === shown.length}
                  indeterminate={ticked > 0 && ticked < shown.length}
                  onChange={() => tick(shownIds, ticked < shown.length)}
                />
              </th>
              {['User', 'Browser', 'Address', 'Began', 'Status'].map((name) => (
                <th key={name}>{name}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((session) => {
              const id = session.session_id;
              return (
                <SessionRow
                  key={id}
                  session={session}
                  own={id === ownSession}
                  selected={selected.has(id)}
                  onToggle={() => tick([id], !selected.has(id))}
                />
              );
            })}
          </tbody>
        </table>
      )}
      {pager}
    </section>
  );
}
