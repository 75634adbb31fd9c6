import type { DynamoDBRecord } from 'aws-lambda';
import type { Cutoff } from '../model/records.ts';
import { SORT } from './keys.ts';

export interface StoredRevocation extends Cutoff {
  readonly revoked_by: string;
  readonly request_id: string;
  readonly scope: 'session' | 'user' | 'tenant';
  readonly tenant_id: string;
  readonly user_id?: string;
  readonly session_id?: string;
}

/**
 * The stream records that can be a revocation. A flag counts once, when it is inserted, and a tenant's cut-off
 * counts on its main item and not its copies. The stack's stream filter is made from this too.
 */
export const REVOKING_CHANGES = [
  { scope: 'session', sk: SORT.flag, eventNames: ['INSERT'] },
  { scope: 'user', sk: SORT.user, eventNames: ['INSERT', 'MODIFY'] },
  { scope: 'tenant', sk: SORT.tenant, eventNames: ['INSERT', 'MODIFY'] },
] as const;

/** The revocation in a stream record, if it is one. It throws on a record that should be one and is incomplete. */
export function revocationIn({ eventName, dynamodb }: DynamoDBRecord): StoredRevocation | undefined {
  const change = REVOKING_CHANGES.find(
    ({ sk, eventNames }) => sk === dynamodb?.Keys?.sk?.S && eventNames.some((name) => name === eventName),
  );
  const item = dynamodb?.NewImage;
  // A tenant's item is first written with no cut-off.
  if (!change || (change.scope === 'tenant' && item && !item.revoked_at)) return undefined;

  const tenant_id = item?.pk?.S?.split('#')[1];
  const revoked_at = Number(item?.revoked_at?.N);
  const revoked_by = item?.revoked_by?.S;
  const request_id = item?.request_id?.S;
  if (!item || !tenant_id || !revoked_at || !revoked_by || !request_id) throw new Error('Incomplete revocation');
  const optional = { user_id: item.user_id?.S, session_id: item.session_id?.S, reason: item.reason?.S };
  const except_digest = item.except_digest?.S;
  return { scope: change.scope, tenant_id, revoked_at, revoked_by, request_id, ...optional, except_digest };
}
