import { joined } from '../../functions/api/headers.ts';
import type { Header } from '../../functions/auth/token-from.ts';
import type { RequestDetails } from './options.ts';

/** A fetch `Request`, or a request of Node's own server or of a framework on it. */
export interface AnyRequest {
  readonly headers: { get(name: string): string | null } | Record<string, string | string[] | undefined>;
  readonly rawHeaders?: readonly string[];
}

const isNamed = (sent = '', name: string): boolean => sent.length === name.length && sent.toLowerCase() === name;

export function headerReader({ headers, rawHeaders = [] }: AnyRequest): Header {
  return (name) => {
    if (typeof headers.get === 'function') return headers.get(name) ?? undefined;
    // Node keeps only the first of two Authorization headers.
    const sent = rawHeaders.filter((_, n) => n % 2 === 1 && isNamed(rawHeaders[n - 1], name));
    const parsed = (headers as Record<string, string | string[] | undefined>)[name] ?? [];
    return joined(name, sent.length > 1 ? sent : [parsed].flat());
  };
}

export function detailsOf(header: Header, ip?: string): RequestDetails {
  return { ip, userAgent: header('user-agent'), tenantHeader: header('x-tenant-id'), header };
}
