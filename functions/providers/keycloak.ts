import { AdminApi, clientSecretIn, segment } from './admin-api.ts';
import { type Connection, eitherEnded, type ProviderApi } from './provider.ts';

export function keycloak(connection: Connection): ProviderApi {
  const issuer = connection.issuer.replace(/\/$/, '');
  const realm = issuer.replace(/\/realms\/[^/]+$/, '/admin$&');
  const api = new AdminApi(connection, { tokenUrl: `${issuer}/protocol/openid-connect/token`, form: clientSecretIn });
  return {
    endUser: async (user) => api.end('POST', `${realm}/users/${segment(user)}/logout`),
    // An offline session has the same ID, and needs a call of its own.
    sessionEnder: (session) => async () =>
      eitherEnded(
        await api.end('DELETE', `${realm}/sessions/${segment(session)}`),
        await api.end('DELETE', `${realm}/sessions/${segment(session)}?isOffline=true`),
      ),
  };
}
