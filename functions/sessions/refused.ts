import type { Login, Peer } from '../model/login.ts';
import { digestOf } from '../store/keys.ts';

/** What a refusal's log line says of the request. Only a verified token has a login, and its session is a digest. */
export const whoWasRefused = ({ ip }: Peer, login?: Login): Record<string, string> => ({
  ...(ip && { ip }),
  ...(login && { tenant_id: login.tenant, user_id: login.user }),
  ...(login?.session && { session_digest: digestOf(login.session) }),
});
