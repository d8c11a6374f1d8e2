// AT90S2313 datasheet, "Data Reception". A PC's UART works in the same way.

export const CHARACTER_BITS = 10;
/** A receiver has its byte in the middle of the stop bit. */
const RECEIVED_AFTER_BITS = 9.5;
/** It looks at the wire sixteen times a bit, and the middle three looks vote. */
const LOOK_BITS = 1 / 16;
/** So it sees an edge up to one look late. */
const USUAL_SAMPLE_POINT = 0.5 + LOOK_BITS / 2;

/** One byte on the wire, at its sender's rate. Times may be in any one unit. */
export interface Character {
  byte: number;
  startsAt: number;
  bitTime: number;
}

export interface Reception {
  byte: number;
  hasFramingError: boolean;
}

/** The start bit, eight data bits from the lowest, and then the idle level. */
function bitOf(byte: number, index: number): number {
  if (index < 0 || index > 8) return 1;
  return ((byte << 1) >> index) & 1;
}

/** Samples a wire at a rate of its own, so it misreads a sender at another rate as a UART does. */
export class Receiver {
  private readonly wire: Character[] = [];
  /** An edge before this belongs to a byte that has been taken. */
  private listensFrom = -Infinity;
  /** The falling edge that may begin the next byte. */
  private edgeAt = Infinity;

  /** Characters that are not yet through. */
  get backlog(): number {
    return this.wire.length;
  }

  /** Characters must come in order, and not overlap. */
  carry(character: Character): void {
    this.wire.push(character);
    if (this.edgeAt === Infinity) this.findEdge();
  }

  /** When to call `take`. Infinity while the wire is idle. */
  dueAt(bitTime: number): number {
    return this.edgeAt + RECEIVED_AFTER_BITS * bitTime;
  }

  /** Undefined if the start bit was too short to be one. */
  take(bitTime: number, samplePoint = USUAL_SAMPLE_POINT): Reception | undefined {
    const { edgeAt } = this;
    const sample = (index: number): number => {
      const middle = edgeAt + (index + samplePoint) * bitTime;
      const look = LOOK_BITS * bitTime;
      this.listensFrom = middle + look;
      return (
        (this.levelAt(middle - look) + this.levelAt(middle) + this.levelAt(middle + look)) >> 1
      );
    };
    let reception: Reception | undefined;
    if (sample(0) === 0) {
      let byte = 0;
      for (let bit = 0; bit < 8; bit++) byte |= sample(bit + 1) << bit;
      reception = { byte, hasFramingError: sample(9) === 0 };
    }
    this.findEdge();
    return reception;
  }

  private levelAt(time: number): number {
    for (const { byte, startsAt, bitTime } of this.wire) {
      const index = Math.floor((time - startsAt) / bitTime);
      if (index < CHARACTER_BITS) return bitOf(byte, index);
    }
    return 1;
  }

  private findEdge(): void {
    for (let first = this.wire[0]; first; first = this.wire[0]) {
      const { byte, startsAt, bitTime } = first;
      for (let index = 0; index <= 8; index++) {
        this.edgeAt = startsAt + index * bitTime;
        const falls = bitOf(byte, index - 1) > bitOf(byte, index);
        if (falls && this.edgeAt > this.listensFrom) return;
      }
      this.wire.shift();
    }
    this.edgeAt = Infinity;
  }
}
