import type { SignalName } from '../functions/api/routes.ts';

const object = (properties: Record<string, object>) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
});
const string = { type: 'string' };
const body = (type: string, schema: object) => ({ required: true, content: { [type]: { schema } } });

function error(description: string, code = 'error', text = 'error_description') {
  return { description, content: { 'application/json': { schema: object({ [code]: string, [text]: string }) } } };
}

/** The signal routes, in OpenAPI's terms. Their bodies and answers are set by other standards than ours. */
export const signalOperations: Record<SignalName, { responses: object; [field: string]: unknown }> = {
  backchannelLogout: {
    summary: 'Receive an OpenID Connect back-channel logout',
    security: [],
    requestBody: body('application/x-www-form-urlencoded', object({ logout_token: string })),
    responses: {
      200: { description: 'The revocation is stored.' },
      400: error('The token or its subject is not valid, or the revocation may not be stored.'),
    },
  },
  events: {
    summary: 'Receive a Shared Signals event (RFC 8935)',
    security: [],
    requestBody: body('application/secevent+jwt', string),
    responses: {
      202: { description: 'The revocation is stored, or the event asks for none.' },
      400: error('The token or its subject is not valid.', 'err', 'description'),
      500: { description: 'The revocation may not be stored. Send it again.' },
    },
  },
  globalTokenRevocation: {
    summary: 'Receive a Global Token Revocation request',
    security: [{ bearer: [] }],
    requestBody: body('application/json', object({ sub_id: { type: 'object' } })),
    responses: {
      204: { description: 'The revocation is stored.' },
      400: error('The body is malformed, or its subject cannot be mapped to a user.'),
      401: error('The token is not valid.'),
      403: error('The token has been used for another subject.'),
      404: error('The tenant does not exist.'),
      422: error('The revocation may not be stored. Send it again.'),
    },
  },
};
