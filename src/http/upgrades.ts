import { IncomingMessage } from 'node:http';

/**
 * Once anything listens for upgrades, Node hands it every request that offers one, with the body
 * unread. Java's client and `curl --http2` offer h2c unasked, and RFC 9110 (7.8) lets a server
 * ignore that. Node decides by `upgrade`, so such a request takes the way of any other.
 * Node 20 has no `shouldUpgradeCallback`, which would do the same.
 */
export class WebSocketOnlyMessage extends IncomingMessage {
  /** Only declared, since Node's constructor sets it before a field of ours would exist. */
  declare private offersUpgrade: boolean | null;

  get upgrade(): boolean {
    if (!this.offersUpgrade) return false;
    // Node closes a CONNECT, and must go on doing so.
    if (this.method === 'CONNECT') return true;
    return this.method === 'GET' && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(isOffered: boolean | null) {
    this.offersUpgrade = isOffered;
  }
}
