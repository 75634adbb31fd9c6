import { hash } from 'node:crypto';
import { invalid } from '../model/problems.ts';
import { type Page, type SessionView, type Status, viewOf } from '../model/status.ts';
import { type Call, tenantNotFound } from './call.ts';

const FILTERED_BATCH = 100;
// Keeps a filter that matches little inside the deadline. The page is then short, and its cursor goes on.
const MAX_BATCHES = 10;

export interface ListQuery {
  readonly user_id: string;
  readonly status?: Status;
  readonly limit: number;
  readonly cursor?: string;
}

/** One user's sessions, newest first. The index only finds them: each status comes from a consistent read. */
export async function listSessions({ store, clock }: Call, tenant: string, query: ListQuery): Promise<Page> {
  const { user_id: user, status, limit, cursor } = query;
  let position = cursor === undefined ? undefined : positionIn(cursor, tenant, user);
  const owner = await store.readLogin(tenant, user);
  if (!owner.tenantExists) throw tenantNotFound(tenant);

  const sessions: SessionView[] = [];
  const page = (more: boolean): Page => ({
    sessions,
    next_cursor: more && position ? cursorAt(position, tenant, user) : null,
  });
  for (let batch = 0; batch < MAX_BATCHES; batch++) {
    // One more than the limit shows whether another page follows.
    const { rows, more } = await store.sessions.ofUser(tenant, user, status ? FILTERED_BATCH : limit + 1, position);
    for (const { state, position: next } of rows) {
      const id = (state.session ?? state.damagedSession)?.session_id;
      const view = id === undefined ? undefined : viewOf(id, { ...owner, ...state }, clock.now());
      if (view && (status === undefined || view.status === status)) {
        if (sessions.length === limit) return page(true);
        sessions.push(view);
      }
      position = next;
    }
    if (!more) return page(false);
  }
  return page(true);
}

// A cursor is a position with a checksum, and needs no secret: the partition that is read never comes from it.
function cursorAt(position: string, tenant: string, user: string): string {
  const checksum = hash('sha256', JSON.stringify([tenant, user, position]), 'base64url').slice(0, 16);
  return `${Buffer.from(position).toString('base64url')}.${checksum}`;
}

function positionIn(cursor: string, tenant: string, user: string): string {
  const position = Buffer.from(cursor.split('.')[0] ?? '', 'base64url').toString();
  if (/^[\w#-]{1,100}$/.test(position) && cursorAt(position, tenant, user) === cursor) return position;
  throw invalid([{ field: 'cursor', code: 'format', description: "must be a next_cursor from this user's list" }]);
}
