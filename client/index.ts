export type { FailureCode, RevokeResult, TenantRevoked, UserRevoked } from '../functions/model/outcome.ts';
export type { FieldError, ProblemName } from '../functions/model/problems.ts';
export type { SessionView as Session, Status as SessionStatus } from '../functions/model/status.ts';
export { type ListOptions, type Registration, type SessionPage, SessionRevokerClient } from './client.ts';
export * from './errors.ts';
export type * from './options.ts';
