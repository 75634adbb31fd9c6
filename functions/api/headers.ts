/** The request headers that a browser may send across origins. */
export const ALLOWED_HEADERS =
  'Authorization, Content-Type, Idempotency-Key, Prefer, X-Tenant-ID, traceparent, tracestate';

/** The response headers that a browser may read across origins. */
export const EXPOSED_HEADERS = 'X-Request-ID, Retry-After, WWW-Authenticate';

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
