import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { CheckedSession } from '../index.ts';
import { counted, number } from '../text/display.ts';
import { Confirm } from './confirm.tsx';
import { Field, PRIVATE } from './field.tsx';
import { Notice } from './notice.tsx';
import type { Query } from './query.ts';
import { type ConsoleOrder, hasEnded } from './revocation.ts';
import type { SignedIn } from './sign-in.ts';
import { Name, sessions } from './words.tsx';

// From here on, a selection is more likely a forgotten filter than an incident's victims.
const MANY_USERS = 25;

interface DialogProps {
  readonly login: SignedIn;
  onOrder(order: ConsoleOrder): void;
  onClose(): void;
}

/** A field in which the tenant's ID must be typed, and whether it has been. */
function useTenantCheck(tenant: string): [field: VNode, typed: boolean] {
  const [typed, setTyped] = useState('');
  const field = (
    <Field label="Type the tenant's ID to confirm">
      <input value={typed} onInput={(event) => setTyped(event.currentTarget.value)} {...PRIVATE} />
    </Field>
  );
  return [field, typed.trim() === tenant];
}

interface SessionsProps extends DialogProps {
  readonly rows: readonly CheckedSession[];
  readonly searchedFor: string;
  readonly allOf?: Query;
}

export function SessionsDialog({ rows, searchedFor, allOf, login, onOrder, onClose }: SessionsProps): VNode {
  const live = rows.filter((row) => !hasEnded(row));
  const ended = rows.length - live.length;
  const users = [...new Set(live.flatMap(({ user_id }) => user_id ?? []))];
  const isWide = users.length >= MANY_USERS;
  const [tenantField, tenantTyped] = useTenantCheck(login.tenant);
  const confirm = (reason: string): void => onOrder({ kind: 'sessions', rows, reason, allOf });
  return (
    <Confirm
      title={`Revoke ${sessions(rows.length)}?`}
      action="Revoke"
      ready={!isWide || tenantTyped}
      onConfirm={confirm}
      onClose={onClose}
    >
      <p>Selected from: {searchedFor}.</p>
      {users.length > 0 && (
        <p>
          This signs out {users.length === 1 ? <Name of={users[0] as string} /> : counted(users.length, 'user')} in the
          selected sessions.
        </p>
      )}
      {ended > 0 && (
        <Notice
          tone="warning"
          title={
            live.length === 0
              ? 'They have all ended already, so nobody is signed out.'
              : `${number(ended)} of them had already ended.`
          }
        />
      )}
      {live.some(({ session_id }) => session_id === login.session) && (
        <Notice tone="warning" title="Your own session is one of them. It is revoked last." />
      )}
      {isWide && <Notice tone="warning" title={`That is many users of ${login.tenant}. Check the filters.`} />}
      {isWide && tenantField}
    </Confirm>
  );
}

export function BlockDialog({ values, onOrder, onClose }: DialogProps & { values: readonly string[] }): VNode {
  const rows = values.map((session_id): CheckedSession => ({ session_id, status: 'unknown' }));
  const confirm = (reason: string): void => onOrder({ kind: 'sessions', rows, reason, blockUnknown: true });
  return (
    <Confirm title={`Block ${counted(values.length, 'value')}?`} action="Block" onConfirm={confirm} onClose={onClose}>
      <p>They match no stored session. Blocking refuses any token that has exactly such a session ID, now or later.</p>
    </Confirm>
  );
}

export function UserDialog({ suggested = '', login, onOrder, onClose }: DialogProps & { suggested?: string }): VNode {
  const [typed, setTyped] = useState(suggested);
  const name = typed === suggested ? typed : typed.trim();
  const confirm = (reason: string): void =>
    onOrder({ kind: 'user', name, reason, idempotencyKey: crypto.randomUUID() });
  return (
    <Confirm title="Revoke a user?" action="Revoke the user" ready={name !== ''} onConfirm={confirm} onClose={onClose}>
      <Field label="User ID">
        <input value={typed} onInput={(event) => setTyped(event.currentTarget.value)} {...PRIVATE} />
      </Field>
      <p>
        This ends every session of {name ? <Name of={name} /> : 'the user'}, listed or not. They can sign in again, so
        reset a stolen password first.
      </p>
      {name === login.user && <Notice tone="warning" title="That is you. You will be signed out." />}
    </Confirm>
  );
}

export function TenantDialog({ login: { tenant }, onOrder, onClose }: DialogProps): VNode {
  const [tenantField, tenantTyped] = useTenantCheck(tenant);
  const confirm = (reason: string): void =>
    onOrder({ kind: 'tenant', name: tenant, reason, idempotencyKey: crypto.randomUUID() });
  return (
    <Confirm
      title="Sign out everyone?"
      action="Revoke the tenant"
      ready={tenantTyped}
      onConfirm={confirm}
      onClose={onClose}
    >
      <p>
        This ends every session in <strong>{tenant}</strong>, yours included.
      </p>
      {tenantField}
    </Confirm>
  );
}
