import { SiggendError } from '#src/base/error.js';

/** Whether each store needs free space. The output's one word is kept in a file's name. */
const NEEDS_SPACE = {
  board: true,
  presets: true,
  protection: true,
  calibration: true,
  output: false,
};

/** What outlives a daemon. A save takes time, and takes effect at some moment within it. */
export class Disk {
  isFull = false;
  #files = {};
  #random;
  #longestSaveMs;

  /** Some SD cards take longer over a save than the board takes over a change. */
  constructor(random) {
    this.#random = random;
    this.#longestSaveMs = random() < 0.3 ? 60 : 8;
  }

  /** Time enough for a save to wait for those before it, and then to be made. */
  get storingMs() {
    return 4 * this.#longestSaveMs;
  }

  /** Stores that work on one life's clock, and so stop where they are when it ends. */
  storesFor(life) {
    const names = Object.keys(NEEDS_SPACE);
    return Object.fromEntries(names.map((name) => [name, this.#store(name, life)]));
  }

  #store(name, life) {
    const halfASave = () =>
      new Promise((resolve) =>
        life.clock.after((this.#random() * this.#longestSaveMs) / 2, resolve),
      );
    const write = async (value) => {
      await halfASave();
      if (this.isFull && NEEDS_SPACE[name]) throw new SiggendError('storage', 'The disk is full.');
      this.#files[name] = value;
      await halfASave();
    };
    let last = Promise.resolve();
    return {
      load: async () => structuredClone(this.#files[name]),
      save: (value) => {
        const copy = structuredClone(value);
        life.saves++;
        const saved = last.then(() => write(copy)).finally(() => life.saves--);
        last = saved.catch(() => undefined);
        return saved;
      },
    };
  }
}
