import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { CheckedSession } from '../index.ts';
import { hasManyPlaces, Places, placesInWords } from './places.tsx';
import type { Form } from './query.ts';
import { ageInWords, agentInWords, timeInWords, visible } from './words.tsx';

interface RowProps {
  readonly session: CheckedSession;
  readonly own: boolean;
  readonly selected: boolean;
  readonly zone: string;
  onToggle(): void;
  onSearch(fields: Partial<Form>): void;
}

export function SessionRow({ session, own, selected, zone, onToggle, onSearch }: RowProps): VNode {
  const {
    session_id,
    user_id,
    user_agent = session.places?.at(-1)?.user_agent,
    device_id,
    status,
    created_at,
    expires_at,
    revoked_at,
    revoked_by,
    reason,
    last_seen_at,
    last_refused_at,
    places,
  } = session;
  const [open, setOpen] = useState(false);
  const agent = useMemo(() => agentInWords(user_agent), [user_agent]);
  const user = user_id === undefined ? 'Unknown user' : visible(user_id);
  const label = `Select ${user}, ${agent ?? 'unknown browser'}, session ending ${session_id.slice(-6)}`;
  const link = (field: 'user' | 'ip' | 'device', value: string): VNode => (
    <button type="button" class={`link ${field}`} title="Search for this" onClick={() => onSearch({ [field]: value })}>
      <bdi>{visible(value)}</bdi>
    </button>
  );
  const notRecorded = <span class="muted">Not recorded</span>;
  // A session that was registered with no description has one once it has been used.
  const ip = session.ip ?? places?.at(-1)?.ip;
  const row = (
    <tr class={selected ? 'selected' : undefined}>
      <td class="tick">
        <input type="checkbox" aria-label={label} checked={selected} onChange={onToggle} />
      </td>
      <td class="who">
        {user_id === undefined ? user : link('user', user_id)} {own && <span class="badge own">Your session</span>}
        <code class="muted id" title={session_id}>
          {session_id}
        </code>
      </td>
      <td data-label="Browser">
        <div>
          {user_agent ? (
            <>
              {agent}
              <bdi class="muted line agent">{visible(user_agent)}</bdi>
            </>
          ) : (
            notRecorded
          )}
        </div>
      </td>
      <td data-label="From">
        <div>
          {ip ? link('ip', ip) : notRecorded}
          {device_id && <div>{link('device', device_id)}</div>}
          {hasManyPlaces(session) && (
            <button type="button" class="badge warning opener" aria-expanded={open} onClick={() => setOpen(!open)}>
              In {placesInWords(session)}
            </button>
          )}
        </div>
      </td>
      <td data-label="Began">
        {created_at && expires_at && (
          <div>
            {ageInWords(created_at)}
            <time class="muted line" dateTime={created_at}>
              {timeInWords(created_at, zone)}
            </time>
            <span class="muted line">Expiry {timeInWords(expires_at, zone)}</span>
          </div>
        )}
      </td>
      <td data-label="Status">
        <div>
          <span class={`badge ${status}`}>{session.damaged ? 'damaged' : status}</span>
          {created_at && (
            <span class="muted line" title={last_seen_at && timeInWords(last_seen_at, zone)}>
              {last_seen_at ? `Last used ${ageInWords(last_seen_at)}` : 'No use recorded'}
            </span>
          )}
          {last_refused_at && (
            <strong class="line refused" title={timeInWords(last_refused_at, zone)}>
              Last refused {ageInWords(last_refused_at)}
            </strong>
          )}
          {status === 'unknown' && (
            <span class="muted line">
              {session.damaged ? 'Refused. Revoke it to be sure.' : 'From a token. Not stored, and may be usable.'}
            </span>
          )}
          {revoked_by && (
            <span class="muted line">
              by <bdi>{visible(revoked_by)}</bdi>
              {revoked_at && `, ${ageInWords(revoked_at)}`}
            </span>
          )}
          {reason && (
            <bdi class="muted clamped" title={visible(reason)}>
              “{visible(reason)}”
            </bdi>
          )}
        </div>
      </td>
    </tr>
  );
  return (
    <>
      {row}
      {open && (
        <tr class={selected ? 'opened selected' : 'opened'}>
          <td />
          <td colSpan={5}>
            <Places session={session} zone={zone} addressLink={(address) => link('ip', address)} />
          </td>
        </tr>
      )}
    </>
  );
}
