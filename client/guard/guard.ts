import { randomUUID } from 'node:crypto';
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { KeysUnavailable } from '../../functions/auth/keys.ts';
import { authorizationOf } from '../../functions/auth/token-from.ts';
import { createVerifier } from '../../functions/auth/verify.ts';
import { loggable } from '../../functions/lib/loggable.ts';
import { type Identity, identityOf } from '../../functions/model/login.ts';
import { type Notify, SET_UP_WRONGLY } from '../../functions/model/notices.ts';
import { Refusal } from '../../functions/model/refusal.ts';
import { callOf } from '../../functions/sessions/call.ts';
import { guardRule } from '../../functions/sessions/guard.ts';
import { StoreError } from '../../functions/store/errors.ts';
import { dynamoDbClient, Table } from '../../functions/store/table.ts';
import { GuardError } from './error.ts';
import type { GuardLogEntry, GuardOptions, RequestDetails } from './options.ts';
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

  function tell(entry: GuardLogEntry): void {
    // A logger that throws or rejects must not change a verdict, or end the process.
    if (log) void (async () => log(entry))().catch(() => {});
  }
  const notify: Notify = ({ kind, ...details }) => {
    tell({ level: 'warn', message: kind, ...details });
    if (!log && SET_UP_WRONGLY.includes(kind)) {
      process.emitWarning(`session-revoker: ${kind} ${JSON.stringify(details)}`);
    }
  };
  const verify = createVerifier(settings.auth, notify);
  const applyRule = guardRule({ ...settings, tenant: settings.tenantId });

  function errorFor(error: unknown, request_id: string = randomUUID()): GuardError {
    if (error instanceof Refusal) {
      tell({ level: 'info', message: 'refused', request_id, cause: error.code });
      return new GuardError(error.kind, error.code, request_id);
    }
    tell({ level: 'error', message: 'authorization failed', request_id, error: loggable(error) });
    const isOurs = error instanceof StoreError || error instanceof KeysUnavailable;
    return new GuardError('internal_error', isOurs ? error.name : 'Error', request_id);
  }

  const admit: Guard['admit'] = async (authorization, request = {}) => {
    const { tenantHeader, requestId } = request;
    const sent = typeof authorization === 'string' ? authorization : undefined;
    try {
      const login = await verify(authorizationOf(sent, settings.tokenFrom, request.header));
      if (tenantHeader !== undefined && tenantHeader !== login.tenant) {
        throw new Refusal('tenant_header_differs');
      }
      await applyRule(login, request, () => callOf(service, requestId ?? randomUUID(), settings.deadlineMs, notify));
      return identityOf(login);
    } catch (error) {
      throw errorFor(error, requestId);
    }
  };

  return {
    admit,
    admitToken: (token, request) => admit(`Bearer ${token ?? ''}`, { ...request, header: undefined }),
    async admitRequest(request, { ip, requestId } = {}) {
      const header = headerReader(request);
      return admit(header('authorization'), { ...detailsOf(header, ip), requestId });
    },
  };
}
