import { headerOf } from '../api/headers.ts';
import { readGlobalRevocation } from '../auth/global-revocation.ts';
import { bodyOf, signalEndpoint, signalSettings } from '../lambda/signal-endpoint.ts';

const STATUSES = { malformed: 400, unmapped: 400, unverified: 401, spent: 403, no_tenant: 404, fault: 422 };

const { clientId } = signalSettings;
if (!clientId) throw new Error('Invalid environment. SIGNAL has no clientId');

export const handler = signalEndpoint({
  read: (source, event) =>
    readGlobalRevocation(source, clientId, {
      authorization: headerOf(event, 'authorization'),
      body: () => bodyOf(event),
    }),
  success: 204,
  failure: ({ kind, description }) => ({
    status: STATUSES[kind],
    body: { error: kind, error_description: description },
  }),
});
