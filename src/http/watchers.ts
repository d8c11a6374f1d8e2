import { Alarm, type Clock } from '../base/clock.js';
import { isHurrying } from '../base/turns.js';

export const MAX_WATCHERS = 2000;
/** Between pings. A peer that has not answered one by the next is dropped. */
export const PING_MS = 15_000;
/** Beyond this much unsent, a watcher misses states until it has caught up. */
export const MAX_UNSENT_BYTES = 64 * 1024;
/** So many sends, a third of a millisecond, then other clients get their turn. */
const sendsThisTurn = (): number => (isHurrying() ? 1 : 25);
/** If states come faster than they can be sent to everyone, the oldest are skipped. */
const MAX_PENDING = 64;

/** What is needed of a WebSocket. */
export interface Peer {
  readonly bufferedAmount: number;
  send(data: Buffer, options: { binary: boolean }, sent: () => void): void;
  ping(): void;
  terminate(): void;
  on(event: 'pong' | 'close', listener: () => void): unknown;
}

export interface Message {
  revision: number;
  data: Buffer;
}

interface Watcher {
  peer: Peer;
  revision: number;
  hasMissed: boolean;
  hasAnswered: boolean;
  onSent: () => void;
}

/** Sends each message to every watcher, in order, with bounded memory. */
export class Watchers {
  private readonly watchers = new Set<Watcher>();
  private readonly pending: { message: Message; remaining: Iterator<Watcher, undefined> }[] = [];
  private unpinged: Iterator<Watcher, undefined> | undefined;
  private newest: Message | undefined;
  private readonly sender: Alarm;
  private readonly pinger: Alarm;

  constructor(clock: Clock) {
    this.sender = new Alarm(clock, () => this.sendSome());
    this.pinger = new Alarm(clock, () => this.pingSome());
  }

  get count(): number {
    return this.watchers.size;
  }

  add(peer: Peer, first: Message): void {
    const watcher: Watcher = {
      peer,
      revision: -1,
      hasMissed: false,
      hasAnswered: true,
      onSent: () => {
        if (watcher.hasMissed && this.newest) this.deliver(watcher, this.newest);
      },
    };
    this.watchers.add(watcher);
    peer.on('pong', () => (watcher.hasAnswered = true));
    peer.on('close', () => this.watchers.delete(watcher));
    if (!this.pinger.isSet) this.pinger.set(PING_MS);
    this.deliver(watcher, first);
  }

  broadcast(message: Message): void {
    this.newest = message;
    if (this.pending.length === MAX_PENDING) this.pending.shift();
    this.pending.push({ message, remaining: this.watchers.values() });
    if (!this.sender.isSet) this.sender.set(0);
  }

  close(): void {
    this.sender.clear();
    this.pinger.clear();
  }

  private sendSome(): void {
    for (let sends = 0; sends < sendsThisTurn(); sends++) {
      const [oldest] = this.pending;
      if (!oldest) return;
      const watcher = oldest.remaining.next().value;
      if (watcher) this.deliver(watcher, oldest.message);
      else this.pending.shift();
    }
    this.sender.set(0);
  }

  private deliver(watcher: Watcher, { revision, data }: Message): void {
    if (revision <= watcher.revision) return;
    watcher.hasMissed = watcher.peer.bufferedAmount > MAX_UNSENT_BYTES;
    if (watcher.hasMissed) return;
    watcher.revision = revision;
    watcher.peer.send(data, { binary: false }, watcher.onSent);
  }

  private pingSome(): void {
    this.unpinged ??= this.watchers.values();
    for (let sends = 0; sends < sendsThisTurn(); sends++) {
      const watcher = this.unpinged.next().value;
      if (!watcher) {
        this.unpinged = undefined;
        if (this.watchers.size > 0) this.pinger.set(PING_MS);
        return;
      }
      if (watcher.hasAnswered) watcher.peer.ping();
      else watcher.peer.terminate();
      watcher.hasAnswered = false;
    }
    this.pinger.set(0);
  }
}
