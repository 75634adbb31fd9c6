/** The request headers that a browser may send across origins. */
export const ALLOWED_HEADERS =
  'Authorization, Content-Type, Idempotency-Key, Prefer, Session-Activity, X-Tenant-ID, traceparent, tracestate';

/** The response headers that a browser may read across origins. */
export const EXPOSED_HEADERS = 'X-Request-ID, Retry-After, WWW-Authenticate';

export interface WithHeaders {
  readonly headers?: Record<string, string | undefined> | null;
  readonly multiValueHeaders?: Record<string, string[] | undefined> | null;
  /** Payload format 2.0 has the cookies here, and no Cookie header. */
  readonly cookies?: string[];
}

/** The values of a repeated header as one, so that a second cannot hide behind the first. */
export function joined(name: string, values: readonly string[]): string | undefined {
  return values.length > 0 ? values.join(name === 'cookie' ? '; ' : ',') : undefined;
}

/** A header of a Lambda event, by its lower-case name. */
export function headerOf(event: WithHeaders, name: string): string | undefined {
  if (name === 'cookie' && event.cookies) return joined(name, event.cookies);
  const all: Record<string, string | string[] | undefined> = event.multiValueHeaders ?? event.headers ?? {};
  return joined(
    name,
    Object.keys(all).flatMap((key) => (key.toLowerCase() === name ? (all[key] ?? []) : [])),
  );
}
