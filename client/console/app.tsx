import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { PageSettings } from '../../functions/model/console-settings.ts';
import { SessionRevokerClient } from '../client.ts';
import { endsLogin, Failure, Notice } from './notice.tsx';
import { apiUrl, comeBack, isComingBack, type SignedIn, signIn, signInAgain } from './sign-in.ts';
import { Workspace } from './workspace.tsx';

/** Signing in, and staying signed in. The token is kept in this component's state and nowhere else. */
export function App({ settings }: { settings: PageSettings }): VNode {
  const [login, setLogin] = useState<SignedIn>();
  const [waiting, setWaiting] = useState(isComingBack);
  const [ended, setEnded] = useState(false);
  const [error, setError] = useState<unknown>();
  const token = useRef('');
  token.current = login?.token ?? '';
  const use = useRef({ lastAt: Date.now(), hasIdled: false });
  const client = useMemo(() => new SessionRevokerClient({ url: apiUrl, token: tokenToSend, maxAttempts: 3 }), []);

  function tokenToSend(): string {
    const { lastAt, hasIdled } = use.current;
    use.current = {
      lastAt: Date.now(),
      hasIdled: hasIdled || Date.now() - lastAt > (settings.idleTimeoutMs ?? Infinity),
    };
    return token.current;
  }

  function accept(next?: SignedIn): void {
    use.current = { lastAt: Date.now(), hasIdled: false };
    setLogin(next);
    setEnded(false);
    setError(undefined);
  }

  /** Another tenant's login must not act on what this one has selected, nor wipe what it has left to do. */
  function resume(next: SignedIn): void {
    if (next.tenant !== login?.tenant) {
      throw new Error(`That login is in ${next.tenant}. Sign in to ${login?.tenant}, or press Leave.`);
    }
    accept(next);
  }

  useEffect(() => {
    if (isComingBack()) {
      comeBack(settings)
        .then(accept, setError)
        .finally(() => setWaiting(false));
    }
  }, []);

  const failure = error !== undefined && <Failure title="Signing in failed" error={error} />;
  if (!login) {
    return (
      <main class="entrance">
        <h1>Sessions</h1>
        <p>Find the sessions of an account, an address or a device, and end them at once.</p>
        {failure}
        {waiting ? (
          <p role="status">Signing you in…</p>
        ) : (
          <button type="button" class="primary" onClick={() => signIn(settings).catch(setError)}>
            Sign in
          </button>
        )}
      </main>
    );
  }

  const loginEnded = ended && (
    <Notice tone="warning" title="Your login has expired, was idle for too long, was revoked or is too old">
      <p>
        Sign in again to go on; this page keeps its place. If that does not help, sign out at your identity provider
        first.
      </p>
      <button
        type="button"
        class="primary"
        onClick={() => signInAgain(settings, login, use.current.hasIdled).then(resume).catch(setError)}
      >
        Sign in again
      </button>
      {failure}
    </Notice>
  );
  return (
    <Workspace
      client={client}
      login={login}
      loginEnded={loginEnded}
      onError={(cause) => endsLogin(cause) && setEnded(true)}
      onSignedOut={() => setEnded(true)}
      onLeave={() => accept(undefined)}
    />
  );
}
