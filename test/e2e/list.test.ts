import { beforeAll, describe, expect, it } from 'vitest';
import { digestOf, positionOf } from '../../functions/store/keys.ts';
import { faults } from '../support/fault-proxy.ts';
import { putAll, sessionItem } from '../support/seed.ts';
import { useService } from '../support/service.ts';

const service = useService();
const demo = service.tenant('demo');
const list = (query, tenant = demo) => tenant.admin('GET', `?${new URLSearchParams(query)}`);

async function pagesOf(query) {
  const pages = [];
  for (let cursor = ''; cursor !== null; ) {
    const { body } = await list({ ...query, cursor });
    pages.push(body.sessions);
    cursor = body.next_cursor;
  }
  return pages;
}

let ids;
beforeAll(async () => {
  ids = await demo.sessions(120);
  await demo.sessions(1, 'alice2');
  await Promise.all([demo.revoke(ids.slice(0, 4)), demo.expire(ids[60])]);
});

describe("listing a user's sessions", () => {
  it('gives each once, newest first, with no empty last page', async () => {
    const pages = await pagesOf({ user_id: 'alice', limit: 40 });
    expect(pages.map((page) => page.length)).toEqual([40, 40, 40]);
    const times = pages.flat().map(({ created_at }) => created_at);
    expect(times).toEqual(times.toSorted().reverse());
    expect(new Set(pages.flat().map(({ session_id }) => session_id))).toEqual(new Set(ids));
    expect(pages[2]).toEqual(await demo.check(pages[2].map(({ session_id }) => session_id)));
  });

  it.each([
    [{ status: 'revoked', limit: 2 }, [2, 2]],
    [{ status: 'expired' }, [1]],
    [{ status: 'active', limit: 100 }, [100, 15]],
    [{ status: '', limit: '' }, [50, 50, 20]],
    [{ user_id: 'nobody' }, [0]],
  ])('pages %j as %j', async (query, lengths) => {
    expect((await pagesOf({ user_id: 'alice', ...query })).map((page) => page.length)).toEqual(lengths);
  });

  it('goes on past a long run of sessions that the filter drops', async () => {
    const items = Array.from({ length: 1025 }, (_, n) => ({
      ...sessionItem('demo', `b${n}`, 'busy'),
      user_sk: positionOf(n, digestOf(`b${n}`)),
      ...(n > 0 && { expires_at: 5000 }),
    }));
    await putAll(service.db, service.tableName, items);
    expect(await pagesOf({ user_id: 'busy', status: 'active' })).toMatchObject([[], [{ session_id: 'b0' }]]);
  });

  it('has cursors that hold no session ID and are useless elsewhere', async () => {
    const cursor = (await list({ user_id: 'alice', limit: 1 })).body.next_cursor;
    expect(cursor + Buffer.from(cursor.split('.')[0], 'base64url')).not.toContain('secret_');
    const other = await service.newTenant();
    for (const answer of [await list({ user_id: 'alice2', cursor }), await list({ user_id: 'alice', cursor }, other)]) {
      expect([answer.status, answer.body.errors[0].field]).toEqual([400, 'cursor']);
    }
    expect((await list({ user_id: 'alice' }, other)).body).toEqual({ sessions: [], next_cursor: null });
  });

  it.each([{ user_id: '' }, { limit: 0 }, { limit: 101 }, { limit: '1e1' }, { status: 'unknown' }, { cursor: '.' }])(
    'refuses %j',
    async (wrong) => {
      expect((await list({ user_id: 'alice', ...wrong })).body.errors).toMatchObject([
        { field: Object.keys(wrong)[0] },
      ]);
    },
  );

  it('is 500 on a failed read, and 404 for a tenant that does not exist', async () => {
    demo.inject('list', 'Query', faults.denied, 1);
    expect((await list({ user_id: 'alice' })).status).toBe(500);
    expect((await list({ user_id: 'alice' }, service.tenant('nobody'))).status).toBe(404);
  });
});
