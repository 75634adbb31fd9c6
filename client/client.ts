import { routes, USER_IN_QUERY } from '../functions/api/routes.ts';
import { chunked } from '../functions/lib/chunked.ts';
import { account, type RevokeResult, type TenantRevoked, type UserRevoked } from '../functions/model/outcome.ts';
import type { SessionView as Session, Page as SessionPage } from '../functions/model/status.ts';
import { distinctIds, isSessionId, MAX_IDS } from '../functions/model/values.ts';
import { inParallel, revokeInBatches } from './bulk.ts';
import { RevocationInterruptedError, SessionRevokerError } from './errors.ts';
import type { CallOptions, ClientOptions, CutoffOptions, RevokeOptions, RevokeUserOptions } from './options.ts';
import { type Exchange, isDotSegment, Transport } from './transport.ts';

export interface Registration {
  readonly user_id: string;
  /** @default generated */
  readonly session_id?: string;
  /** When the login took place, in RFC 3339. Cut-offs are judged by it. @default now */
  readonly login_at?: string;
  /** RFC 3339. @default 24 hours from now */
  readonly expires_at?: string;
  readonly ip?: string;
  readonly user_agent?: string;
  readonly device_id?: string;
}

export interface ListOptions extends CallOptions {
  readonly status?: 'active' | 'revoked' | 'expired';
  /** An address, or a CIDR range. */
  readonly ip?: string;
  readonly deviceId?: string;
  /** The earliest and the latest `created_at`, in RFC 3339. */
  readonly since?: string;
  readonly until?: string;
  /** The size of a page, up to 100. @default 50 */
  readonly limit?: number;
  readonly cursor?: string;
}

export interface FindOptions extends ListOptions {
  readonly userId?: string;
}

/** A client for every route of the API. */
export class SessionRevokerClient {
  readonly #transport: Transport;
  readonly #asAdmin: boolean;

  constructor(options: ClientOptions) {
    this.#transport = new Transport(options);
    this.#asAdmin = options.token !== undefined;
  }

  /**
   * Revokes any number of sessions. Each distinct ID is in exactly one of `succeeded` and `failed`.
   *
   * @throws RevocationInterruptedError, whose `result` accounts for the whole list, if a request fails for good.
   */
  async revoke(sessionIds: Iterable<string>, options: RevokeOptions = {}): Promise<RevokeResult> {
    const ids = distinctIds(listOf(sessionIds));
    const { outcomeOf, interruption } = await revokeInBatches(this.#transport, ids, options);
    const result = account(ids, (_, n) => outcomeOf(n), options.blockUnknown);
    if (interruption !== undefined) throw new RevocationInterruptedError(result, interruption);
    return result;
  }

  /** Ends every session of a user begun up to now. */
  async revokeUser(userId: string, options: RevokeUserOptions = {}): Promise<UserRevoked> {
    const { reason, exceptSessionId } = options;
    const route = this.#asAdmin ? routes.revokeUser : routes.serviceRevokeUser;
    const hasBody = reason !== undefined || exceptSessionId !== undefined;
    const body = hasBody ? { reason, except_session_id: exceptSessionId } : undefined;
    const named = isDotSegment(userId) ? { user: USER_IN_QUERY, query: { user_id: userId } } : { user: userId };
    return this.#transport.send(route, { ...named, body, ...cutoffExchange(options) });
  }

  /** Ends every session of the client's tenant, the caller's included. `confirm` is that tenant's ID. */
  revokeTenant(confirm: string, options: CutoffOptions = {}): Promise<TenantRevoked> {
    const body = { confirm, reason: options.reason };
    return this.#transport.send(this.#asAdmin ? routes.revokeTenant : routes.serviceRevokeTenant, {
      body,
      ...cutoffExchange(options),
    });
  }

  /** One page of a user's sessions, newest first. */
  listSessions(userId: string, options: ListOptions = {}): Promise<SessionPage> {
    return this.findSessions({ ...options, userId: userId ?? '' });
  }

  /** All of a user's sessions, page after page. */
  async *sessionsOf(userId: string, options: ListOptions = {}): AsyncGenerator<Session> {
    for await (const page of this.pagesOf({ ...options, userId: userId ?? '' })) yield* page.sessions;
  }

  /** One page of the tenant's sessions that pass the filters, newest first. It can be empty and still have a next. */
  async findSessions(options: FindOptions = {}): Promise<SessionPage> {
    const { userId, status, ip, deviceId, since, until, limit, cursor, signal } = options;
    // The API would take it for no filter, and list everything.
    const [empty] = Object.entries({ ip, deviceId, since, until }).find(([, value]) => value === '') ?? [];
    if (empty) throw new SessionRevokerError(`The filter ${empty} is empty.`);
    const query = { user_id: userId, status, ip, device_id: deviceId, since, until, limit, cursor };
    return this.#transport.send(this.#asAdmin ? routes.list : routes.serviceList, {
      query,
      signal,
      expects: 'sessions',
    });
  }

  /** Every page of a search. */
  async *pagesOf(options: FindOptions = {}): AsyncGenerator<SessionPage> {
    let cursor = options.cursor;
    do {
      const page = await this.findSessions({ limit: MAX_IDS, ...options, cursor });
      yield page;
      cursor = page.next_cursor ?? undefined;
    } while (cursor);
  }

  /** The state of any number of sessions, one for each ID given, in order. */
  async check(sessionIds: Iterable<string>, { signal }: CallOptions = {}): Promise<Session[]> {
    const ids = listOf(sessionIds).map((id) => id.trim());
    // IAM if there is a choice, since a client that has both has always checked with it.
    const route = this.#transport.options.iam ? routes.check : routes.adminCheck;
    const found = new Map<string, Session>();
    const batches = chunked([...new Set(ids)].filter(isSessionId), MAX_IDS);
    await inParallel(batches, this.#transport.options.concurrency, async (session_ids) => {
      const exchange = { body: { session_ids }, signal, expects: 'sessions' };
      const { sessions } = await this.#transport.send<{ sessions: Session[] }>(route, exchange);
      for (const session of sessions) found.set(session.session_id, session);
    });
    return ids.map((session_id) => found.get(session_id) ?? { session_id, status: 'unknown' });
  }

  /** Registers a session. Without a `session_id`, a request whose fate is unknown is not repeated. Needs IAM. */
  register(session: Registration, { signal }: CallOptions = {}): Promise<Session> {
    const unsafeToRepeat = !session.session_id;
    return this.#transport.send(routes.register, { body: session, signal, expects: 'session_id', unsafeToRepeat });
  }

  /** Creates the client's tenant unless it exists. Needs IAM. */
  createTenant({ signal }: CallOptions = {}): Promise<{ tenant_id: string }> {
    return this.#transport.send(routes.createTenant, { signal, expects: 'tenant_id' });
  }
}

function cutoffExchange({ signal, idempotencyKey = crypto.randomUUID() }: CutoffOptions): Exchange {
  return { signal, idempotencyKey, expects: 'revoked_before' };
}

/** A string is iterable too, and would be taken for a list of one-letter IDs. */
function listOf(ids: Iterable<string>): string[] {
  const list = [...ids];
  if (typeof ids !== 'string' && list.every((id) => typeof id === 'string')) return list;
  throw new SessionRevokerError('Session IDs must be a list of strings.');
}
