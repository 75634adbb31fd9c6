import { continueTrace, type Trace } from './trace.ts';

export interface WithHeaders {
  readonly headers?: Record<string, string | undefined> | null;
  readonly multiValueHeaders?: Record<string, string[] | undefined> | null;
}

/** A header by its lower-case name. Repeats are joined with commas, so a second value cannot hide behind the first. */
export function headerOf(event: WithHeaders, name: string): string | undefined {
  const all: Record<string, string | string[] | undefined> = event.multiValueHeaders ?? event.headers ?? {};
  const values = Object.keys(all).flatMap((key) => (key.toLowerCase() === name ? (all[key] ?? []) : []));
  return values.length > 0 ? values.join(',') : undefined;
}

/** Whether the request's X-Tenant-ID header names another tenant than the one it is authorized for. */
export function namesOtherTenant(event: WithHeaders, tenant: string): boolean {
  const named = headerOf(event, 'x-tenant-id');
  return named !== undefined && named !== tenant;
}

export const traceOf = (event: WithHeaders): Trace =>
  continueTrace(headerOf(event, 'traceparent'), headerOf(event, 'x-amzn-trace-id'));
