import { addressIn } from '../lib/ip.ts';
import type { AddressFrom } from '../model/auth-settings.ts';
import type { Peer } from '../model/login.ts';
import type { Header } from './token-from.ts';

/** Where a request came from. `seen` is what its server saw, and counts unless `from` gives an address. */
export function peerOf(seen: Peer, header?: Header, from?: AddressFrom): Peer {
  const forwarded = from && header && forwardedAddress(from.header.toLowerCase(), header);
  return {
    ip: forwarded ?? addressIn(seen.ip ?? ''),
    userAgent: seen.userAgent ?? header?.('user-agent'),
    passive: header?.('session-activity')?.trim().toLowerCase() === 'passive',
  };
}

/** Each proxy appends the address that it saw. Those before the last are the caller's word. */
function forwardedAddress(name: string, header: Header): string | undefined {
  const last = header(name)?.split(',').at(-1)?.trim() ?? '';
  // CloudFront always adds a port, and puts no brackets around an IPv6 address.
  return addressIn(name === 'cloudfront-viewer-address' ? last.replace(/:\d+$/, '') : last);
}
