// What the log says at start-up.
import { isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import { isWildcard } from '../base/host.js';
import { isLoopback } from '../generator/sharing/access.js';
import type { ServeOptions } from './options.js';

/** The host as a client would write it. */
export function shownHost(host: string): string {
  if (isWildcard(host)) return hostname();
  return isIPv6(host) ? `[${host}]` : host;
}

export function isOnLan(host: string): boolean {
  return host !== 'localhost' && !isLoopback(host);
}

export function whoCanChange({ host, allow }: ServeOptions, needsToken: boolean): string {
  const who = isOnLan(host) ? `Anyone at ${allow.join(', ')}` : 'Any program on this machine';
  return needsToken
    ? `${who} can query over SCPI, and needs the token to change the output.`
    : `${who} can change the output, with no token.`;
}
