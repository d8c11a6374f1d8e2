import { type Baud, byteMs, FAST_BAUD, USUAL_BAUD } from '../kiss/baud.js';
import type { LinkContext } from './dialect.js';
import type { Line } from './line.js';
import { TIMING } from './timing.js';

export const FALL_BACKS = {
  /** So many, close together, show a line that cannot carry the fast rate. */
  limit: 4,
  /** They are not close with this many good exchanges between them, which gain what one costs, */
  apartExchanges: 100,
  /** nor with this much time. */
  apartMs: 600_000,
  /** The fast rate is then left alone for this long. */
  restMs: 3_600_000,
} as const;

/** At 9600 baud it is low for so long that a fast board finds no stop bit. A slow one ignores it. */
const SLOW_DOWN = Uint8Array.of(0);

/** Moves one connection between the two rates, and decides when the fast one is worth a try. */
export class LineRate {
  /** `unsure`: either end may be at either rate, so nothing is sent until `recover` has run. */
  private state: 'usual' | 'fast' | 'unsure' = 'usual';
  private fallBacks = 0;
  private goodExchanges = 0;
  private lastFallBackAt = -Infinity;
  private restsUntil = -Infinity;

  constructor(
    private readonly line: Line,
    private readonly context: LinkContext,
    private readonly wanted: Baud,
  ) {}

  get isUnsure(): boolean {
    return this.state === 'unsure';
  }

  get mayRise(): boolean {
    return this.state === 'usual' && this.expected === FAST_BAUD;
  }

  /** The rate that the next change will try. */
  get expected(): Baud {
    return this.context.clock.now() < this.restsUntil ? USUAL_BAUD : this.wanted;
  }

  /** `ask` tells the board to change its rate, and `check` is any exchange. True if both work. */
  async rise(ask: () => Promise<boolean>, check: () => Promise<boolean>): Promise<boolean> {
    const { line, context } = this;
    this.state = 'fast'; // the board may obey although its answer is lost
    if (await ask()) await line.setBaud(FAST_BAUD);
    await line.pause(TIMING.baudChangeMs);
    if (line.baud !== FAST_BAUD) this.state = 'unsure';
    if (this.isUnsure || !(await check())) return false;
    context.events.emit('baud', FAST_BAUD);
    context.log.info(`The serial line runs at ${FAST_BAUD} baud.`);
    return true;
  }

  noteExchange(isConfirmed: boolean): void {
    if (this.state !== 'fast') return;
    if (!isConfirmed) this.state = 'unsure';
    else if (++this.goodExchanges >= FALL_BACKS.apartExchanges) this.fallBacks = 0;
  }

  /** After a fault, takes both ends to the usual rate, where a board that has restarted is too. */
  async recover(): Promise<void> {
    if (!this.isUnsure) return;
    await this.lowerHost();
    await this.line.quiet(TIMING.turnaroundMs);
    await this.lowerBoard();
    this.countFallBack();
  }

  /** The same at once, whatever else is going on. */
  async drop(): Promise<void> {
    if (this.wanted === USUAL_BAUD) return;
    await this.lowerHost();
    await this.lowerBoard();
  }

  /** A board that has confirmed its release goes back by itself. */
  async followRelease(): Promise<void> {
    if (this.state === 'usual') return;
    await this.lowerHost();
    await this.line.pause(TIMING.baudChangeMs);
  }

  private async lowerHost(): Promise<void> {
    await this.line.setBaud(USUAL_BAUD);
    this.state = 'usual';
    this.context.events.emit('baud', USUAL_BAUD);
  }

  private async lowerBoard(): Promise<void> {
    this.line.send(SLOW_DOWN, 'slow down');
    await this.line.pause(2 * byteMs(USUAL_BAUD));
  }

  private countFallBack(): void {
    const { clock, log, baudRestMs = FALL_BACKS.restMs } = this.context;
    const now = clock.now();
    if (now - this.lastFallBackAt > FALL_BACKS.apartMs) this.fallBacks = 0;
    this.lastFallBackAt = now;
    this.goodExchanges = 0;
    if (++this.fallBacks < FALL_BACKS.limit) {
      log.info(`The serial line is back at ${USUAL_BAUD} baud after a fault.`);
      return;
    }
    this.fallBacks = 0;
    this.restsUntil = now + baudRestMs;
    log.warn(
      `The serial line keeps failing at ${FAST_BAUD} baud, so it stays at ${USUAL_BAUD} for ` +
        `${baudRestMs / 60_000} minutes. Check the cable and the RS-232 stage, or leave --baud out.`,
    );
  }
}
