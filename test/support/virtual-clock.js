const START_DATE = Date.parse('2026-01-01T00:00:00Z');
/** Long work gives up its turn now and then, with no timer set. */
const MAX_IDLE_TURNS = 2000;
const nextTurn = () => new Promise(setImmediate);

/** A `Clock` whose time passes only when a test lets it, and then as fast as it can. */
export class VirtualClock {
  #now = 0;
  #timers = [];

  now() {
    return this.#now;
  }

  date() {
    return new Date(START_DATE + this.#now);
  }

  after(delayMs, callback) {
    // The floor makes time pass even when rounding leaves a deadline a hair away.
    const timer = { at: this.#now + Math.max(delayMs, 1e-3), callback };
    const index = this.#timers.findIndex((other) => other.at > timer.at);
    this.#timers.splice(index < 0 ? this.#timers.length : index, 0, timer);
    return () => {
      const place = this.#timers.indexOf(timer);
      if (place >= 0) this.#timers.splice(place, 1);
    };
  }

  /** Lets time pass until `isDone()`. Throws if that takes more than `limitMs`. */
  async until(isDone, limitMs = 600_000) {
    const end = this.#now + limitMs;
    let idleTurns = 0;
    for (await nextTurn(); !isDone(); await nextTurn()) {
      const timer = this.#timers[0];
      if (!timer || timer.at > end) {
        if (++idleTurns < MAX_IDLE_TURNS) continue;
        throw new Error(`Still waiting after ${limitMs} virtual ms`);
      }
      this.#timers.shift();
      this.#now = timer.at;
      timer.callback();
    }
  }

  /** Lets time pass until the promise settles, and gives its result. */
  async run(promise, limitMs) {
    let isSettled = false;
    const settle = () => (isSettled = true);
    promise.then(settle, settle);
    await this.until(() => isSettled, limitMs);
    return promise;
  }

  advance(ms) {
    return this.run(new Promise((resolve) => this.after(ms, resolve)), ms + 1);
  }
}
