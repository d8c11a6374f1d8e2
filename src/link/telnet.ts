// The client's side of telnet (RFC 854 and 856) and of its serial port option (RFC 2217).
import { USUAL_BAUD } from '../kiss/baud.js';

const [SE, SB, WILL, WONT, DO, DONT, IAC] = [240, 250, 251, 252, 253, 254, 255];
const OPTION = { binary: 0, echo: 1, suppressGoAhead: 3, comPort: 44 };
/** What each side may do. The server's "echo" only means that we should not. */
const OURS = [OPTION.binary, OPTION.suppressGoAhead, OPTION.comPort];
const THEIRS = [...OURS, OPTION.echo];
const [NUL, CR] = [0, 13];

/** RFC 2217, section 3. */
function portSetting(...setting: number[]): number[] {
  return [IAC, SB, OPTION.comPort, ...escapeTelnet(Uint8Array.from(setting)), IAC, SE];
}

export function baudSetting(baud: number): Uint8Array {
  return Uint8Array.from(portSetting(1, ...[24, 16, 8, 0].map((shift) => (baud >> shift) & 0xff)));
}

/** 8 bits, no parity, 1 stop bit, no flow control. */
const PORT_SETTINGS = [
  ...baudSetting(USUAL_BAUD),
  ...portSetting(2, 8),
  ...portSetting(3, 1),
  ...portSetting(4, 1),
  ...portSetting(5, 1),
];

/** Whether a server's first bytes are a negotiation. The board's own never are. */
export function opensWithTelnet([first, second = WILL]: Uint8Array): boolean {
  return first === IAC && second >= WILL && second <= DONT;
}

export function escapeTelnet(bytes: Uint8Array): Uint8Array {
  return Uint8Array.from([...bytes].flatMap((byte) => (byte === IAC ? [IAC, IAC] : byte)));
}

export class Telnet {
  /** Options that are on, or that we have asked for. Agreeing twice would go on for ever. */
  private readonly agreed = { [WILL]: new Set<number>(), [DO]: new Set<number>() };
  /** The bytes so far of a command, from its IAC. */
  private command: number[] = [];
  private isInSubnegotiation = false;
  private isBinary = false;
  private followsReturn = false;
  private replies: number[] = [];

  /** Whether the server takes settings for its serial port. */
  get controlsPort(): boolean {
    return this.agreed[WILL]?.has(OPTION.comPort) ?? false;
  }

  /** Asks for all eight bits, both ways. */
  greeting(): Uint8Array {
    this.agree(WILL, OPTION.binary);
    this.agree(DO, OPTION.binary);
    return Uint8Array.from(this.replies.splice(0));
  }

  /** Takes what the server has sent apart into the line's data, and what to answer. */
  receive(bytes: Uint8Array): { data: Uint8Array; reply: Uint8Array } {
    const data: number[] = [];
    for (const byte of bytes) {
      if (!this.isData(byte) || this.isInSubnegotiation) continue;
      // Outside binary mode, a bare CR is followed by a NUL.
      if (this.isBinary || !this.followsReturn || byte !== NUL) data.push(byte);
      this.followsReturn = byte === CR;
    }
    return { data: Uint8Array.from(data), reply: Uint8Array.from(this.replies.splice(0)) };
  }

  private isData(byte: number): boolean {
    if (this.command.length === 0 && byte !== IAC) return true;
    const [, verb, option] = (this.command = [...this.command, byte]);
    if (verb === undefined) return false;
    if (verb >= WILL && verb <= DONT) {
      if (option === undefined) return false;
      this.negotiate(verb, option);
    }
    if (verb === SB || verb === SE) this.isInSubnegotiation = verb === SB;
    this.command = [];
    return verb === IAC;
  }

  private negotiate(verb: number, option: number): void {
    if (option === OPTION.binary && (verb === WILL || verb === WONT)) this.isBinary = verb === WILL;
    const isOfUs = verb === DO || verb === DONT;
    const [yes, no] = isOfUs ? [WILL, WONT] : [DO, DONT];
    if (verb === DONT || verb === WONT) {
      if (this.agreed[yes]?.delete(option)) this.replies.push(IAC, no, option);
    } else if ((isOfUs ? OURS : THEIRS).includes(option)) {
      this.agree(yes, option);
    } else {
      this.replies.push(IAC, no, option);
    }
  }

  private agree(verb: number, option: number): void {
    const options = this.agreed[verb];
    if (!options || options.has(option)) return;
    options.add(option);
    this.replies.push(IAC, verb, option);
    if (verb === WILL && option === OPTION.comPort) this.replies.push(...PORT_SETTINGS);
  }
}
