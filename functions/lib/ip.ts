import { BlockList, isIP } from 'node:net';

const WITH_PORT = /^\[(.+)\](?::\d{1,5})?$|^([\d.]+):\d{1,5}$/;

/** The address in a peer's name as servers and proxies write it: bare, in brackets, or with a port. */
export function addressIn(peer: string): string | undefined {
  const [, bracketed, dotted] = WITH_PORT.exec(peer) ?? [];
  const address = bracketed ?? dotted ?? peer;
  return address.length <= 64 && isIP(address) !== 0 ? address : undefined;
}

const withoutZone = (address: string): string => address.replace(/%.*/, '');
const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');

/** A test for membership of a CIDR range or of one address, however either side is spelt. Nothing if it is neither. */
export function rangeIn(text: string): ((address: unknown) => boolean) | undefined {
  const [, peer = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const network = addressIn(peer);
  if (!network) return undefined;
  const most = familyOf(network) === 'ipv4' ? 32 : 128;
  if (Number(bits ?? most) > most) return undefined;
  const range = new BlockList();
  range.addSubnet(withoutZone(network), Number(bits ?? most), familyOf(network));
  return (address) =>
    typeof address === 'string' && isIP(address) !== 0 && range.check(withoutZone(address), familyOf(address));
}
