import { randomUUID } from 'node:crypto';
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { KeysUnavailable } from '../../functions/auth/keys.ts';
import { peerOf } from '../../functions/auth/peer.ts';
import { authorizationOf } from '../../functions/auth/token-from.ts';
import { createVerifier } from '../../functions/auth/verify.ts';
import { loggable } from '../../functions/lib/loggable.ts';
import { type Identity, identityOf, type Login, type Peer } from '../../functions/model/login.ts';
import { Refusal } from '../../functions/model/refusal.ts';
import { callOf } from '../../functions/sessions/call.ts';
import { guardRule } from '../../functions/sessions/guard.ts';
import { whoWasRefused } from '../../functions/sessions/refused.ts';
import { StoreError } from '../../functions/store/errors.ts';
import { dynamoDbClient, Table } from '../../functions/store/table.ts';
import { GuardError } from './error.ts';
import { logger } from './log.ts';
import type { GuardOptions, RequestDetails } from './options.ts';
import { type AnyRequest, detailsOf, headerReader } from './request.ts';
import { clientConfigIn, settingsOf } from './settings.ts';

export interface Guard {
  /**
   * Verifies the bearer token in an Authorization header, and checks its session.
   *
   * @throws GuardError, with the status 401, 403 or 500.
   */
  admit(authorization: string | null | undefined, request?: RequestDetails): Promise<Identity>;
  /** As `admit`, for a bare token. */
  admitToken(token: string | null | undefined, request?: RequestDetails): Promise<Identity>;
  /** As `admit`, for a fetch `Request` or a request of Node's. It reads the headers, and follows `tokenFrom`. */
  admitRequest(request: AnyRequest, details?: Pick<RequestDetails, 'ip' | 'requestId'>): Promise<Identity>;
}

/** A guard for this process. Make one and keep it: it holds the signing keys, the connections and the leases. */
export function createGuard({ client, log, ...options }: GuardOptions = {}): Guard {
  const settings = settingsOf(options, process.env);
  const dynamoDb = (client as DynamoDBClient | undefined) ?? dynamoDbClient(clientConfigIn(process.env));
  const service = {
    table: new Table(settings.tableName, dynamoDb),
    maxLifetimeMs: settings.maxSessionLifetimeMs,
    retentionMs: settings.auditRetentionMs,
  };

  const { tell, notify } = logger(log);
  const verify = createVerifier(settings.auth, notify);
  const applyRule = guardRule({ ...settings, tenant: settings.tenantId });

  function errorFor(error: unknown, who: object, request_id: string = randomUUID()): GuardError {
    if (error instanceof Refusal) {
      tell({ level: 'info', message: 'refused', request_id, cause: error.code, ...who });
      return new GuardError(error.kind, error.code, request_id);
    }
    tell({ level: 'error', message: 'authorization failed', request_id, error: loggable(error) });
    const isOurs = error instanceof StoreError || error instanceof KeysUnavailable;
    return new GuardError('internal_error', isOurs ? error.name : 'Error', request_id);
  }

  /** Every way in ends here. They differ only in how they learn the login. */
  async function decide(authenticate: () => Login | Promise<Login>, request: RequestDetails = {}): Promise<Identity> {
    const { tenantHeader, requestId } = request;
    let peer: Peer = {};
    let login: Login | undefined;
    try {
      peer = peerOf(request, request.header, settings.addressFrom);
      login = await authenticate();
      if (tenantHeader !== undefined && tenantHeader !== login.tenant) throw new Refusal('tenant_header_differs');
      await applyRule(login, peer, () => callOf(service, requestId ?? randomUUID(), settings.deadlineMs, notify));
      return identityOf(login);
    } catch (error) {
      throw errorFor(error, whoWasRefused(peer, login), requestId);
    }
  }

  const admit: Guard['admit'] = (authorization, request) => {
    const sent = typeof authorization === 'string' ? authorization : undefined;
    return decide(() => verify(authorizationOf(sent, settings.tokenFrom, request?.header)), request);
  };

  return {
    admit,
    admitToken: (token, request) => decide(() => verify(`Bearer ${token ?? ''}`), request),
    async admitRequest(request, { ip, requestId } = {}) {
      const header = headerReader(request);
      return admit(header('authorization'), { ...detailsOf(header, ip), requestId });
    },
  };
}
