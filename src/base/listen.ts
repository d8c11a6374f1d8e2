import { once } from 'node:events';
import type { Server } from 'node:net';
import { messageOf, SiggendError, systemCodeOf } from './error.js';
import { hurryToNextConnection } from './turns.js';

/** A connection that finds this many before it is tried again only a second later. */
const BACKLOG = 4096;

/** Starts a server and returns its port, which the system chooses if `port` is 0. */
export async function listen(
  server: Server,
  host: string,
  port: number,
  flag: string,
): Promise<number> {
  server.on('connection', hurryToNextConnection);
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), 'listening');
  } catch (cause) {
    throw listenFailure(cause, host, port, flag);
  }
  const address = server.address();
  return typeof address === 'object' && address ? address.port : port;
}

export function listenFailure(
  cause: unknown,
  host: string,
  port: number,
  flag: string,
): SiggendError {
  const explanations: Record<string, [reason: string, remedy: string]> = {
    EADDRINUSE: ['the port is in use', `Stop the program that has it, or change ${flag}.`],
    EACCES: ['permission denied', 'A port below 1024 needs CAP_NET_BIND_SERVICE.'],
    EADDRNOTAVAIL: ['this machine has no such address', 'Change --host.'],
    ENOTFOUND: ['the name is unknown', 'Change --host.'],
  };
  const [reason, remedy] = explanations[systemCodeOf(cause) ?? ''] ?? [messageOf(cause)];
  return new SiggendError('invalid', `Cannot listen on ${host} port ${port}: ${reason}.`, {
    remedy,
    cause,
  });
}
