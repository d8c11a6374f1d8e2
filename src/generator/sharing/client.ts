export const PROTOCOLS = ['http', 'scpi', 'vxi11', 'hislip', 'daemon'] as const;

/** Who did something, as other clients are told. */
export interface Actor {
  protocol: (typeof PROTOCOLS)[number];
  address: string;
  /** What the client calls itself. It proves nothing. */
  name: string;
}

export interface Client {
  /** The same id is the same program, as far as can be told. */
  readonly id: string;
  /** Clients with the same lane share one turn in the queue. With none, it is the id. */
  readonly lane?: string;
  readonly actor: Actor;
  /** It has shown the token, if one is needed. */
  hasToken: boolean;
  /** A client with no connection of its own holds the lock by this secret instead of its id. */
  readonly lease?: string;
  /** Its connection is beyond the limit, and has been let in only to switch off. */
  readonly isSpare?: boolean;
}

export const DAEMON: Actor = { protocol: 'daemon', address: '', name: 'siggend' };

export function describeActor({ protocol, address, name }: Actor): string {
  if (protocol === 'daemon') return name;
  return [name && `${name} at`, address, `(${protocol})`].filter(Boolean).join(' ');
}
