import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Session } from '../index.ts';
import { Confirm } from './confirm.tsx';
import { Notice } from './notice.tsx';
import { Field, PRIVATE } from './search-form.tsx';
import type { SignedIn } from './sign-in.ts';
import type { Order } from './use-revocation.ts';
import { number, sessions } from './words.ts';

interface DialogProps {
  readonly login: SignedIn;
  onOrder(order: Order): void;
  onClose(): void;
}

export function SessionsDialog({ rows, login, onOrder, onClose }: DialogProps & { rows: readonly Session[] }): VNode {
  const ids = rows.map(({ session_id }) => session_id);
  const users = new Set(rows.flatMap(({ user_id }) => user_id ?? []));
  const unknown = rows.filter(({ status, damaged }) => status === 'unknown' && !damaged).length;
  const confirm = (reason: string, form: FormData): void =>
    onOrder({ kind: 'sessions', ids, reason, blockUnknown: form.has('block') });
  return (
    <Confirm title={`Revoke ${sessions(ids.length)}?`} action="Revoke" onConfirm={confirm} onClose={onClose}>
      {users.size > 0 && (
        <p>
          {users.size === 1 ? (
            <>
              This signs out <bdi class="name">{[...users][0]}</bdi>
            </>
          ) : (
            `This signs out ${number(users.size)} users`
          )}{' '}
          in the selected sessions.
        </p>
      )}
      {ids.some((id) => id === login.session) && (
        <Notice tone="warning" title="Your own session is one of them. It is revoked last." />
      )}
      {unknown > 0 && (
        <label class="choice">
          <input type="checkbox" name="block" defaultChecked /> Also block the {number(unknown)} not stored, so that
          they can never be used
        </label>
      )}
    </Confirm>
  );
}

export function UserDialog({ suggested = '', login, onOrder, onClose }: DialogProps & { suggested?: string }): VNode {
  const [user, setUser] = useState(suggested);
  const confirm = (reason: string): void =>
    onOrder({ kind: 'user', user: user.trim(), reason, idempotencyKey: crypto.randomUUID() });
  return (
    <Confirm
      title="Revoke a user?"
      action="Revoke the user"
      ready={user.trim() !== ''}
      onConfirm={confirm}
      onClose={onClose}
    >
      <p>This ends every session of theirs, listed or not. They can sign in again, so reset a stolen password first.</p>
      <Field label="User ID">
        <input value={user} onInput={(event) => setUser(event.currentTarget.value)} {...PRIVATE} />
      </Field>
      {user.trim() === login.user && <Notice tone="warning" title="That is you. You will be signed out." />}
    </Confirm>
  );
}

export function TenantDialog({ login: { tenant }, onOrder, onClose }: DialogProps): VNode {
  const [typed, setTyped] = useState('');
  const confirm = (reason: string): void =>
    onOrder({ kind: 'tenant', tenant, reason, idempotencyKey: crypto.randomUUID() });
  return (
    <Confirm
      title="Sign out everyone?"
      action="Revoke the tenant"
      ready={typed.trim() === tenant}
      onConfirm={confirm}
      onClose={onClose}
    >
      <p>
        This ends every session in <strong>{tenant}</strong>, yours included.
      </p>
      <Field label="Type the tenant's ID to confirm">
        <input value={typed} onInput={(event) => setTyped(event.currentTarget.value)} {...PRIVATE} />
      </Field>
    </Confirm>
  );
}
