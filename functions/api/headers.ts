/** The request headers that a browser may send across origins. */
export const ALLOWED_HEADERS = 'Authorization, Content-Type, Idempotency-Key, X-Tenant-ID, traceparent, tracestate';

/** The response headers that a browser may read across origins. */
export const EXPOSED_HEADERS = 'X-Request-ID, Retry-After, WWW-Authenticate';
