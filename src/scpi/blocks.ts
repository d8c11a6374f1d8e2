// IEEE 488.2, 7.7.6: `#`, a digit, that many digits of length, and then so many bytes of any kind.
// `#0` has no length, and goes to the end of the message.

const [HASH, COMMA, SPACE, QUOTE, APOSTROPHE, ZERO] = [0x23, 0x2c, 0x20, 0x22, 0x27, 0x30];

/** Follows the text of one message, and tells which bytes are a block's data. */
export class BlockSkipper {
  bytesLeft = 0;
  isIndefinite = false;

  private quote: number | undefined;
  private mayBeParameter = false;
  private hasHash = false;
  private digits = 0;
  private digitsLeft = 0;
  private length = 0;

  /** How many of the bytes at hand are data. */
  skip(available: number): number {
    const skipped = Math.min(this.bytesLeft, available);
    this.bytesLeft -= skipped;
    return skipped;
  }

  /** Takes each byte that is not data. At a header's end, gives how many digits its length had. */
  follow(byte: number): number {
    const { hasHash, digitsLeft, quote } = this;
    const digit = byte - ZERO;
    this.hasHash = byte === HASH && this.mayBeParameter && quote === undefined;
    this.mayBeParameter = byte <= SPACE || byte === COMMA;
    this.digitsLeft = 0;
    if (byte === QUOTE || byte === APOSTROPHE) {
      this.quote = quote === byte ? undefined : (quote ?? byte);
    } else if (digit < 0 || digit > 9) {
      return 0;
    } else if (hasHash) {
      this.isIndefinite = digit === 0;
      this.digits = this.digitsLeft = digit;
      this.length = 0;
    } else if (digitsLeft > 0) {
      this.length = 10 * this.length + digit;
      this.digitsLeft = digitsLeft - 1;
      if (digitsLeft === 1) this.bytesLeft = this.length;
      return digitsLeft === 1 ? this.digits : 0;
    }
    return 0;
  }
}
