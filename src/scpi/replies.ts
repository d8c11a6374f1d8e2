/** A short string takes several times its length, so they are joined in batches of so many. */
const BATCH = 64;

/** The replies to one message, which go out as one line. */
export class Replies {
  private batches: string[] = [];
  private latest: string[] = [];

  get isEmpty(): boolean {
    return this.batches.length === 0 && this.latest.length === 0;
  }

  add(reply: string): void {
    if (this.latest.push(reply) === BATCH) this.batches.push(this.latest.splice(0).join(';'));
  }

  /** Undefined if there are none. */
  take(): string | undefined {
    const line = this.isEmpty ? undefined : [...this.batches, ...this.latest].join(';');
    this.clear();
    return line;
  }

  clear(): void {
    this.batches = [];
    this.latest = [];
  }
}
