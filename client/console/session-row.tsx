import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Session } from '../index.ts';
import { ageInWords, agentInWords, timeInWords } from './words.ts';

interface RowProps {
  readonly session: Session;
  readonly own: boolean;
  readonly selected: boolean;
  onToggle(): void;
}

export function SessionRow({ session, own, selected, onToggle }: RowProps): VNode {
  const { session_id, user_id, status, created_at, revoked_at, revoked_by, reason } = session;
  const agent = useMemo(() => agentInWords(session.user_agent), [session.user_agent]);
  const label = `Select ${user_id ?? 'unknown user'}, ${agent ?? 'unknown browser'}, session ending ${session_id.slice(-6)}`;
  return (
    <tr class={selected ? 'selected' : undefined}>
      <td class="tick">
        <input type="checkbox" aria-label={label} checked={selected} onChange={onToggle} />
      </td>
      <td class="who">
        <bdi class="name">{user_id ?? 'Unknown user'}</bdi> {own && <span class="badge own">Your session</span>}
        <code class="muted id" title={session_id}>
          {session_id}
        </code>
      </td>
      <td data-label="Browser">
        <div>
          <bdi class={agent ? 'clamped' : 'muted'} title={session.user_agent}>
            {agent ?? 'Not recorded'}
          </bdi>
          {session.device_id && <bdi class="muted clamped">{session.device_id}</bdi>}
        </div>
      </td>
      <td data-label="Address">{session.ip ?? <span class="muted">Not recorded</span>}</td>
      <td data-label="Began">
        {created_at && (
          <div>
            {ageInWords(created_at)}
            <time class="muted" dateTime={created_at} title={created_at}>
              {timeInWords(created_at)}
            </time>
          </div>
        )}
      </td>
      <td data-label="Status">
        <div>
          <span class={`badge ${status}`}>{session.damaged ? 'damaged' : status}</span>
          {status === 'unknown' && (
            <span class="muted line">
              {session.damaged ? 'Refused. Revoke it to be sure.' : 'Not stored, and may be usable.'}
            </span>
          )}
          {revoked_by && (
            <span class="muted line">
              by <bdi>{revoked_by}</bdi>
              {revoked_at && `, ${ageInWords(revoked_at)}`}
            </span>
          )}
          {reason && (
            <bdi class="muted clamped" title={reason}>
              “{reason}”
            </bdi>
          )}
        </div>
      </td>
    </tr>
  );
}
