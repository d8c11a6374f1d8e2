// A socket that is bound to one address hears no broadcast, so each kind needs a socket of its own.
import { networkInterfaces } from 'node:os';
import ipaddr from 'ipaddr.js';

const ALL_HOSTS = '255.255.255.255';
/** A longer prefix leaves no room for a subnet's broadcast address (RFC 3021). */
const LONGEST_PREFIX = 30;

export interface Broadcast {
  address: string;
  /** Whether what this peer has sent there is meant for us. */
  isForUs: (peer: string) => boolean;
}

/** The broadcasts that reach one address of this machine. None for loopback, IPv6 or a wildcard. */
export function broadcastsTo(host: string): Broadcast[] {
  const cidr = Object.values(networkInterfaces())
    .flat()
    .find((entry) => entry?.address === host && entry.family === 'IPv4' && !entry.internal)?.cidr;
  if (!cidr) return [];
  const network = ipaddr.IPv4.parseCIDR(cidr);
  // This one arrives from every interface, and Node does not say from which.
  const all: Broadcast = {
    address: ALL_HOSTS,
    isForUs: (peer) => ipaddr.IPv4.parse(peer).match(network),
  };
  if (network[1] > LONGEST_PREFIX) return [all];
  const address = ipaddr.IPv4.broadcastAddressFromCIDR(cidr).toString();
  return [all, { address, isForUs: () => true }];
}
