import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { useService } from '../support/service.ts';

// These items are a released format. A change that fails here needs a migration, not a new fixture.
const items = JSON.parse(readFileSync(new URL('./format-1.json', import.meta.url), 'utf8'));
const service = useService();
const acme = service.tenant('acme');

beforeAll(async () => {
  await acme.internal('PUT', '');
  for (const Item of items) await service.db.put({ TableName: service.tableName, Item });
});

describe('stored format 1', () => {
  it('opens whole', async () => {
    const times = { created_at: '2026-12-01T00:00:00.000Z', expires_at: '2100-01-01T00:00:00.000Z' };
    const revoked = { ...times, status: 'revoked', revoked_at: '2026-12-02T00:00:00.000Z', revoked_by: 'ann' };
    expect(await acme.check(['live', 'flagged', 'of-user', 'of-tenant'])).toEqual([
      { session_id: 'live', status: 'active', user_id: 'alice', ...times, ip: '::1', user_agent: 'ua', device_id: 'd' },
      { session_id: 'flagged', user_id: 'alice', ...revoked, reason: 'by ID' },
      { session_id: 'of-user', user_id: 'bob', ...revoked, reason: 'by user' },
      { session_id: 'of-tenant', user_id: 'carol', ...revoked, reason: 'by tenant' },
    ]);
  });

  it('is what is written today', async () => {
    const session_id = 'new';
    await acme.register({ session_id, user_id: 'alice', ip: '::1', user_agent: 'ua', device_id: 'd' });
    await acme.revoke([session_id], { reason: 'why' });
    const shape = (item) => Object.fromEntries(Object.entries(item).map(([name, value]) => [name, typeof value]));
    for (const sk of ['session', 'revoked']) {
      expect(shape(await acme.stored(session_id, sk))).toEqual(shape(items.find((item) => item.sk === sk)));
    }
  });
});
