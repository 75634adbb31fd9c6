import { isIP } from 'node:net';

const WITH_PORT = /^\[(.+)\](?::\d{1,5})?$|^([\d.]+):\d{1,5}$/;

/** The address in a peer's name as servers and proxies write it: bare, in brackets, or with a port. */
export function addressIn(peer: string): string | undefined {
  const [, bracketed, dotted] = WITH_PORT.exec(peer) ?? [];
  const address = bracketed ?? dotted ?? peer;
  return address.length <= 64 && isIP(address) !== 0 ? address : undefined;
}
