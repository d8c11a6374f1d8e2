import { EventEmitter } from 'node:events';
import { SiggendError } from './error.js';

export const MIB = 1024 * 1024;
/** The largest sequence file with its points and its plan, and a quarter to spare. */
export const BUDGET_BYTES = 32 * MIB;
export const MAX_WAITING_CLAIMS = 64;

export function outOfMemory(): SiggendError {
  const reason = `Large requests have taken the ${BUDGET_BYTES / MIB} MiB that they share.`;
  return new SiggendError('queue-full', reason, { remedy: 'Try again in a few seconds.' });
}

/**
 * The memory that all large requests and replies share, whatever their protocol. At `short`, whoever
 * can do without gives it back at once.
 */
export class MemoryBudget extends EventEmitter<{ short: [] }> {
  private used = 0;
  private readonly waiting = new Set<() => void>();

  get usedBytes(): number {
    return this.used;
  }

  /** Its first `freeBytes` are not counted, so that small requests never find the budget spent. */
  claim(freeBytes = 0): Claim {
    return new Claim(this, freeBytes);
  }

  /** For `Claim`. A negative amount is given back. */
  take(bytes: number, mayOverdraw: boolean): boolean {
    const fits = (): boolean => bytes < 0 || this.used + bytes <= BUDGET_BYTES;
    if (!fits()) this.emit('short');
    if (!fits() && !mayOverdraw) return false;
    this.used += bytes;
    if (bytes < 0) for (const retry of this.waiting) retry();
    return true;
  }

  /** For `Claim`. Gives the way to stop waiting. */
  whenFreed(retry: () => void): () => void {
    if (this.waiting.size >= MAX_WAITING_CLAIMS) throw outOfMemory();
    this.waiting.add(retry);
    return () => this.waiting.delete(retry);
  }
}

export class Claim {
  private counted = 0;
  private giveUp: (() => void) | undefined;

  constructor(
    private readonly budget: MemoryBudget,
    private readonly freeBytes: number,
  ) {}

  /** False if there is no room, and then it stays as it was. */
  resize(bytes: number): boolean {
    return this.count(bytes, false);
  }

  /** For memory that is in use already, and so can only leave less for others. */
  record(bytes: number): void {
    this.count(bytes, true);
  }

  /** Waits for room. Claim all that is needed at once, or two could wait for each other. */
  async wait(bytes: number): Promise<void> {
    if (this.resize(bytes)) return;
    await new Promise<void>((resolve, reject) => {
      const stop = this.budget.whenFreed(() => {
        if (this.resize(bytes)) resolve(stop());
      });
      this.giveUp = () => {
        stop();
        reject(outOfMemory());
      };
    });
  }

  /** Also ends a wait. */
  release(): void {
    this.giveUp?.();
    this.giveUp = undefined;
    this.resize(0);
  }

  private count(bytes: number, mayOverdraw: boolean): boolean {
    const before = this.counted;
    const counted = Math.max(0, bytes - this.freeBytes);
    if (counted === before) return true;
    if (!this.budget.take(counted - before, mayOverdraw)) return false;
    this.counted = counted;
    return true;
  }
}
