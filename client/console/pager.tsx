import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { number } from './words.ts';

/** Shows a long list one page at a time, so that thousands of rows cost no more than a few. */
export function usePages<T>(items: readonly T[], size: number, label: string): { shown: T[]; pager: VNode | false } {
  const [wanted, setPage] = useState(0);
  const last = Math.max(0, Math.ceil(items.length / size) - 1);
  const page = Math.min(wanted, last);
  const shown = items.slice(page * size, (page + 1) * size);
  // aria-disabled, because a button that is disabled loses the keyboard's place.
  const pager = last > 0 && (
    <nav class="pager" aria-label={label}>
      <button type="button" aria-disabled={page === 0} onClick={() => setPage(Math.max(page - 1, 0))}>
        Previous
      </button>
      <span aria-live="polite">
        Rows {number(page * size + 1)} to {number(page * size + shown.length)} of {number(items.length)}
      </span>
      <button type="button" aria-disabled={page === last} onClick={() => setPage(Math.min(page + 1, last))}>
        Next
      </button>
    </nav>
  );
  return { shown, pager };
}
