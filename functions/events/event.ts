import { hash } from 'node:crypto';

export const EVENT_SOURCE = 'session-revoker';

export const DETAIL_TYPES = {
  session: 'Session Revoked',
  user: 'User Sessions Revoked',
  tenant: 'Tenant Sessions Revoked',
} as const;

/** The `detail` of a revocation's EventBridge event. */
export interface RevocationDetail {
  /** The same in every delivery of one revocation. EventBridge's own `id` is not. */
  readonly id: string;
  readonly scope: keyof typeof DETAIL_TYPES;
  readonly tenant_id: string;
  readonly user_id: string | null;
  readonly session_id: string | null;
  readonly actor: string;
  readonly reason: string | null;
  /** For a user or a tenant, also the cut-off: sessions begun up to this time have ended. */
  readonly revoked_at: string;
  readonly request_id: string;
  /** Present if a user's revocation spared one session: the SHA-256 of that session's ID, in base64url. */
  readonly except_session_digest?: string;
}

export function withId(detail: Omit<RevocationDetail, 'id'>): RevocationDetail {
  const { scope, tenant_id, user_id, session_id, revoked_at, request_id } = detail;
  const id = hash('sha256', JSON.stringify([scope, tenant_id, user_id, session_id, revoked_at, request_id]));
  return { id: id.slice(0, 32), ...detail };
}
