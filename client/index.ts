export type { FieldError, ProblemName } from '../functions/problems.ts';
export type { FailureCode, RevokeResult } from '../functions/sessions/outcome.ts';
export type { SessionView as Session, Status as SessionStatus } from '../functions/sessions/status.ts';
export { type ListOptions, type Registration, type SessionPage, SessionRevokerClient } from './client.ts';
export * from './errors.ts';
export type * from './options.ts';
