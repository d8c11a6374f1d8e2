import type { Clock } from '../../base/clock.js';

/** The longest that one of Node's timers can wait. */
const FOREVER_MS = 2 ** 31 - 1;

/** Lets each channel of a session wait for what the other one does. */
export class Waits {
  private readonly checks = new Set<() => void>();

  constructor(readonly clock: Clock) {}

  /** To be called after any change that someone may be waiting for. */
  recheck(): void {
    for (const check of this.checks) check();
  }

  /** False if the time runs out first. */
  until(isDone: () => boolean, timeoutMs?: number): Promise<boolean> {
    if (isDone()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const finish = (result: boolean): void => {
        cancel?.();
        this.checks.delete(check);
        resolve(result);
      };
      const check = (): void => {
        if (isDone()) finish(true);
      };
      const cancel =
        timeoutMs === undefined
          ? undefined
          : this.clock.after(Math.min(timeoutMs, FOREVER_MS), () => finish(false));
      this.checks.add(check);
    });
  }
}
