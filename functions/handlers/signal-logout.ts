import { readLogout } from '../auth/logout-token.ts';
import { bodyOf, signalEndpoint } from '../lambda/signal-endpoint.ts';

export const handler = signalEndpoint({
  read: (source, event) => readLogout(source, bodyOf(event)),
  success: 200,
  // The standard asks for 400 even when the logout itself failed.
  failure: ({ kind, description }) => ({
    status: 400,
    body: { error: kind === 'fault' ? 'temporarily_unavailable' : 'invalid_request', error_description: description },
  }),
});
