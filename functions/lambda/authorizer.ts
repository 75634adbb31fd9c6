import type { APIGatewayAuthorizerResult, Context } from 'aws-lambda';
import type { VerifiedLogin } from '../auth/claims.ts';
import { Auth } from '../auth/schema.ts';
import { createVerifier } from '../auth/verify.ts';
import { type Peer, Refusal } from '../model/login.ts';
import type { Call } from '../sessions/call.ts';
import { startCall } from './call.ts';
import { json, readEnv } from './env.ts';
import { headerOf, namesOtherTenant, traceOf, type WithHeaders } from './headers.ts';
import { log, loggable } from './log.ts';
import { measure } from './metrics.ts';
import { notifier } from './notices.ts';

/** The fields shared by a REST API's request authorizer event and an HTTP API's in payload format 1.0. */
export interface AuthorizerEvent extends WithHeaders {
  readonly methodArn: string;
  readonly requestContext: { readonly requestId: string; readonly identity?: { readonly sourceIp?: string } };
}

/** Builds a Lambda authorizer that verifies the token and then asks `admit`, which throws to refuse. */
export function authorizer(
  admit: (call: Call, login: VerifiedLogin, peer: Peer) => Promise<void>,
): (event: AuthorizerEvent, context: Context) => Promise<APIGatewayAuthorizerResult> {
  const verify = createVerifier(readEnv({ AUTH: json(Auth) }).AUTH, notifier());

  return async (event, context) => {
    const request_id = event.requestContext.requestId;
    try {
      const login = await verify(headerOf(event, 'authorization'));
      if (namesOtherTenant(event, login.tenant)) throw new Refusal('forbidden', 'tenant_header_differs');
      const peer = { ip: event.requestContext.identity?.sourceIp, userAgent: headerOf(event, 'user-agent') };
      await admit(startCall(request_id, context), login, peer);
      const identity = { tenant_id: login.tenant, user_id: login.user, session_id: login.session };
      return { ...policy('Allow', login.user, event), context: identity };
    } catch (error) {
      const trace = traceOf(event);
      if (!(error instanceof Refusal)) {
        log.error('authorization failed', { request_id, ...trace, error: loggable(error) });
        measure({ AuthorizerFaults: 1 });
        // Lambda logs what is thrown, so the error itself stays here.
        throw new Error('Authorization failed');
      }
      log.info('refused', { request_id, ...trace, refusal: error.kind, cause: error.message });
      measure({ Refused: 1 });
      if (error.kind === 'forbidden') return policy('Deny', 'refused', event);
      // API Gateway answers 401 to exactly this message.
      throw new Error('Unauthorized');
    }
  };
}

function policy(Effect: 'Allow' | 'Deny', principalId: string, event: AuthorizerEvent): APIGatewayAuthorizerResult {
  // The whole stage, since the decision does not depend on the route, and a path may be too long for a policy.
  const Resource = `${event.methodArn.split('/', 2).join('/')}/*`;
  return {
    principalId,
    policyDocument: { Version: '2012-10-17', Statement: [{ Action: 'execute-api:Invoke', Effect, Resource }] },
  };
}
