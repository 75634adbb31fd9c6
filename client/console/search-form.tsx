import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { FindOptions } from '../index.ts';
import type { Query } from './use-search.ts';

const HOUR_MS = 3_600_000;
const PERIODS = {
  'Any time': '',
  'In the last hour': '1',
  'In the last 24 hours': '24',
  'In the last 7 days': '168',
  'Between…': 'between',
};

export function Field({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is the child
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

/** Nothing typed here is for the browser to remember, or to send to a spelling service. */
export const PRIVATE = { autocomplete: 'off', autocapitalize: 'off', spellcheck: false } as const;

function queryIn(form: FormData): Query {
  const text = (name: string): string | undefined => String(form.get(name) ?? '').trim() || undefined;
  if (form.has('ids')) return { ids: idsIn(text('ids') ?? '') };
  const local = (name: string, ms = 0): string | undefined => {
    const value = text(name);
    return value && new Date(Date.parse(value) + ms).toISOString();
  };
  const hours = Number(text('period'));
  const since = hours ? new Date(Date.now() - hours * HOUR_MS).toISOString() : local('since');
  const status = text('status') as FindOptions['status'];
  // The field has whole minutes, and the last one is included.
  return {
    filters: {
      userId: text('user'),
      ip: text('ip'),
      deviceId: text('device'),
      status,
      since,
      until: local('until', 59_999),
    },
  };
}

/** IDs as they are pasted from a chat or a JSON list. */
function idsIn(text: string): string[] {
  const values = text
    .replace(/^\s*([-*•]|\d+\.)\s+/gm, '')
    .replace(/^\[(?=\s*["'])|(?<=["']\s*)\]$/g, '')
    .split(/[\s,;]+/);
  return [...new Set(values.map((value) => value.replace(/^(["'`])(.*)\1$/, '$2')).filter(Boolean))];
}

export function SearchForm({ onSearch }: { onSearch(query: Query): void }): VNode {
  const [pasting, setPasting] = useState(false);
  const [period, setPeriod] = useState('');

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    onSearch(queryIn(new FormData(event.currentTarget as HTMLFormElement)));
  }

  return (
    <section class="card" aria-label="Search">
      <div class="modes">
        <button type="button" aria-pressed={!pasting} onClick={() => setPasting(false)}>
          By filters
        </button>
        <button type="button" aria-pressed={pasting} onClick={() => setPasting(true)}>
          Paste IDs
        </button>
      </div>
      <form class={pasting ? 'pasting' : 'filters'} onSubmit={submit}>
        {pasting ? (
          <Field label="Session IDs, separated by spaces, commas or lines">
            <textarea name="ids" rows={4} required {...PRIVATE} />
          </Field>
        ) : (
          <>
            <Field label="User">
              <input name="user" {...PRIVATE} />
            </Field>
            <Field label="Address or range">
              <input name="ip" placeholder="192.0.2.0/24" {...PRIVATE} />
            </Field>
            <Field label="Device">
              <input name="device" {...PRIVATE} />
            </Field>
            <Field label="Status">
              <select name="status">
                <option value="">Any</option>
                <option value="active">Active</option>
                <option value="revoked">Revoked</option>
                <option value="expired">Expired</option>
              </select>
            </Field>
            <Field label="Began">
              <select name="period" value={period} onChange={(event) => setPeriod(event.currentTarget.value)}>
                {Object.entries(PERIODS).map(([label, value]) => (
                  <option key={value} value={value}>
                    {label}
                  </option>
                ))}
              </select>
            </Field>
            {period === 'between' && (
              <>
                <Field label="From">
                  <input type="datetime-local" name="since" max="9999-12-31T00:00" />
                </Field>
                <Field label="To">
                  <input type="datetime-local" name="until" max="9999-12-31T00:00" />
                </Field>
              </>
            )}
          </>
        )}
        <button type="submit" class="primary">
          Search
        </button>
      </form>
    </section>
  );
}
