import { expect } from 'vitest';
import { digestOf } from '../../functions/store/keys.ts';
import { putAll, sessionItem } from './seed.ts';

/** New session IDs. The mark in them is what the logs are searched for. */
export const newIds = (count) => Array.from({ length: count }, () => `secret_${crypto.randomUUID()}`);

/** What a test does in one tenant of a service. */
export function tenantOf(service, id) {
  const token = (claims) => service.token({ tenant_id: id, ...claims });
  const internal = (method, path, body) =>
    service.send(method, `/internal/tenants/${id}${path}`, { body, signed: true });
  const admin = async (method, path, body, claims) =>
    service.send(method, `/admin/sessions${path}`, { body, token: await token(claims) });
  const register = (body) => internal('POST', '/sessions', body);
  const check = async (session_ids) => (await internal('POST', '/sessions/check', { session_ids })).body.sessions;
  const keyOf = (sessionId, sk) => ({
    TableName: service.tableName,
    Key: { pk: `S#${id}#${digestOf(sessionId)}`, sk },
  });

  return {
    id,
    token,
    internal,
    admin,
    register,
    check,
    keyOf,
    revoke: (session_ids, rest, claims) => admin('DELETE', '/bulk', { session_ids, ...rest }, claims),

    /** The status that an application route behind a guard gives this token. */
    visit: async (token, guard = 'me') => (await service.send('GET', `/example/${guard}`, { token })).status,

    async sessions(count, user_id = 'alice') {
      const ids = newIds(count);
      for (let n = 0; n < count; n += 10) {
        const answers = await Promise.all(ids.slice(n, n + 10).map((session_id) => register({ user_id, session_id })));
        expect(answers.filter(({ status }) => status !== 201)).toEqual([]);
      }
      return ids;
    },

    /** Like `sessions`, but straight into the engine. */
    async seed(count, user = 'alice') {
      const ids = newIds(count);
      await putAll(
        service.db,
        service.tableName,
        ids.map((sessionId) => sessionItem(id, sessionId, user)),
      );
      return ids;
    },

    async statuses(ids) {
      const statuses = [];
      for (let n = 0; n < ids.length; n += 100) {
        statuses.push(...(await check(ids.slice(n, n + 100))).map(({ status }) => status));
      }
      return statuses;
    },

    /** Reads an item straight from the engine. */
    stored: async (sessionId, sk) => (await service.db.get({ ...keyOf(sessionId, sk), ConsistentRead: true })).Item,

    /** Changes an item as an edit in the console would. An attribute set to undefined is removed. */
    async edit(Key, changes) {
      const { Item } = await service.db.get({ TableName: service.tableName, Key, ConsistentRead: true });
      const kept = Object.entries({ ...Item, ...Key, ...changes }).filter(([, value]) => value !== undefined);
      await service.db.put({ TableName: service.tableName, Item: Object.fromEntries(kept) });
    },

    /** Moves a session's expiry into the past and leaves its row, as TTL does for days. */
    expire: (sessionId) =>
      service.db.update({
        ...keyOf(sessionId, 'session'),
        UpdateExpression: 'SET expires_at = :past',
        ExpressionAttributeValues: { ':past': Date.now() - 1 },
      }),

    calls: (since = 0) => service.proxy.calls.slice(since).filter((call) => call.raw.includes(`#${id}`)),

    /** Faults this tenant's calls of one operation by one function, `times` times. Returns the undo. */
    inject(handler, operation, fault, times = Number.POSITIVE_INFINITY) {
      let left = times;
      return service.proxy.inject(
        (call) =>
          call.raw.includes(`#${id}`) &&
          call.operation === operation &&
          call.role?.toLowerCase().includes(handler.replaceAll('-', '')) &&
          left-- > 0 &&
          fault,
      );
    },
  };
}
