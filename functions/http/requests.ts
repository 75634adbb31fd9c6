import * as v from 'valibot';
import * as field from './fields.ts';

const reason = field.optional(field.Reason);

export const Nothing = v.strictObject({});

export const BulkRevokeRequest = v.strictObject({ session_ids: field.SessionIds, reason });

export const CheckRequest = v.strictObject({ session_ids: field.SessionIds });

export const RegisterRequest = v.strictObject({
  user_id: field.UserId,
  session_id: field.optional(field.SessionId),
  expires_at: field.optional(field.Time),
  ip: field.optional(field.Ip),
  user_agent: field.optional(field.UserAgent),
  device_id: field.optional(field.DeviceId),
});

export const PathParameters = v.strictObject({
  tenant_id: v.optional(field.TenantId),
  user_id: v.optional(field.UserId),
});
