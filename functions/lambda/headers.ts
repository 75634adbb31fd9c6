import { headerOf, type WithHeaders } from '../api/headers.ts';
import { continueTrace, type Trace } from './trace.ts';

/** Whether the request's X-Tenant-ID header names another tenant than the one it is authorized for. */
export function namesOtherTenant(event: WithHeaders, tenant: string): boolean {
  const named = headerOf(event, 'x-tenant-id');
  return named !== undefined && named !== tenant;
}

export const traceOf = (event: WithHeaders): Trace =>
  continueTrace(headerOf(event, 'traceparent'), headerOf(event, 'x-amzn-trace-id'));
