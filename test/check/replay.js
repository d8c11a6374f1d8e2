import { SiggendError } from '#src/base/error.js';

/** A `Transport` that answers each write as a transcript of `siggend check` did, and as late. */
export class Replay {
  #events;
  /** Events that have been scheduled, and are still to come. */
  #due = new Set();

  constructor(text, clock, name = 'the transcript') {
    const [heading, ...events] = text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    if (heading.format !== 'siggend-check' || heading.version !== 1) {
      throw new Error('This is not format 1 of a transcript.');
    }
    this.name = name;
    this.emulated = heading.device === 'emulator';
    this.jitterMs = heading.jitterMs;
    this.clock = clock;
    this.#events = events;
  }

  get isFinished() {
    return this.#events.length === 0;
  }

  async open(listener) {
    const [first] = this.#events;
    if (first.kind === 'refused') {
      this.#events.shift();
      throw new SiggendError(first.code, `Cannot open ${this.name}.`);
    }
    // A serial server's greeting comes before the port counts as open.
    while (this.#events[0].kind !== 'opened') deliver(this.#events.shift(), listener);
    this.#play(listener);
    return {
      write: (bytes) => {
        const [sent, recorded] = [Buffer.from(bytes).toString('latin1'), this.#events[0]?.bytes];
        if (sent !== recorded)
          throw new Error(`Sent ${sent} where the transcript has ${recorded}.`);
        this.#play(listener);
      },
      close: async () => {},
    };
  }

  /** Takes the next event, and schedules all that followed it before the next write. */
  #play(listener) {
    // A busy host wrote later than we do, and had heard these by then.
    for (const event of this.#due) deliver(event, listener);
    this.#due.clear();
    const { atMs } = this.#events.shift();
    while (!this.isFinished && this.#events[0].kind !== 'sent') {
      const event = this.#events.shift();
      this.#due.add(event);
      this.clock.after(
        event.atMs - atMs,
        () => this.#due.delete(event) && deliver(event, listener),
      );
    }
  }
}

function deliver({ kind, bytes }, listener) {
  if (kind === 'received') listener.onData(Buffer.from(bytes, 'latin1'));
  if (kind === 'lost') listener.onClose();
}
