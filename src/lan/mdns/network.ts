import type { NetworkInterfaceInfo } from 'node:os';
import { isWildcard } from '../../base/host.js';

/** Addresses by the name of their interface, as `os.networkInterfaces` gives them. */
export type Network = Partial<Record<string, NetworkInterfaceInfo[]>>;

const isIpv4 = ({ family }: NetworkInterfaceInfo): boolean => family === 'IPv4';

/** The interfaces on which a daemon that listens on `host` is announced. */
export function announcedPart(network: Network, host: string): Network {
  const isServed = ({ address, internal }: NetworkInterfaceInfo): boolean =>
    isWildcard(host) ? !internal : address === host;
  const part: Network = {};
  for (const [name, addresses = []] of Object.entries(network)) {
    const served = addresses.filter(isServed);
    // ciao speaks only over IPv4, and knows only an interface's first address of each kind.
    if (served.length > 0 && addresses.some(isIpv4)) {
      part[name] = [...served, ...addresses.filter((address) => !isServed(address))];
    }
  }
  return part;
}

export function loopbackPart(network: Network): Network {
  return Object.fromEntries(
    Object.entries(network).filter(([, addresses]) => addresses?.some(({ internal }) => internal)),
  );
}
