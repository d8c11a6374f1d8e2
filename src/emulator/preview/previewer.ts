import { Worker } from 'node:worker_threads';
import { SiggendError } from '../../base/error.js';
import { type Claim, type MemoryBudget, MIB, outOfMemory } from '../../base/memory-budget.js';
import type { Registers } from '../../kiss/registers.js';
import type { Scope } from './scope.js';
import type { Spectrum } from './spectrum.js';

export const MAX_WAITING_PREVIEWS = 8;
/** The thread and its memory are given up after this long without work. */
const IDLE_MS = 30_000;

/** V8 would otherwise let garbage pile up to several times the daemon's own size. */
const HEAP = { maxYoungGenerationSizeMb: 2, maxOldGenerationSizeMb: 20 };
/** What the thread adds to the daemon's size. */
const THREAD_BYTES = 20 * MIB;

export interface PreviewJob {
  flash: Uint8Array;
  registers: Registers;
  clockHz: number;
}

export interface Preview {
  scope: Scope;
  spectrum: Spectrum;
}

/** Computes previews in a thread of its own, one at a time. Equal requests share the work. */
export class Previewer {
  private worker: Worker | undefined;
  private readonly waiting = new Map<string, Promise<Preview>>();
  private last: { key: string; preview: Preview } | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private idle: NodeJS.Timeout | undefined;
  private readonly memory: Claim;

  constructor(
    private readonly flash: Uint8Array,
    /** A calibration changes it. */
    private readonly crystal: { readonly clockHz: number },
    budget: MemoryBudget,
  ) {
    this.memory = budget.claim();
    // A picture can be done without.
    budget.on('short', () => this.worker && void this.close());
  }

  async preview(asked: Registers): Promise<Preview> {
    const registers = { ...asked, T: 1, P: 0 };
    const { clockHz } = this.crystal;
    const key = JSON.stringify([registers, clockHz]);
    const known = this.last?.key === key ? this.last.preview : this.waiting.get(key);
    if (known) return known;
    if (this.waiting.size >= MAX_WAITING_PREVIEWS) {
      throw new SiggendError('queue-full', `${MAX_WAITING_PREVIEWS} previews are waiting already.`);
    }
    const result = this.queue
      .then(() => this.compute({ flash: this.flash, registers, clockHz }))
      .finally(() => this.waiting.delete(key));
    this.waiting.set(key, result);
    this.queue = result.catch(() => undefined);
    const preview = await result;
    this.last = { key, preview };
    return preview;
  }

  async close(): Promise<void> {
    clearTimeout(this.idle);
    const { worker } = this;
    this.worker = undefined;
    this.memory.release();
    await worker?.terminate();
  }

  private async compute(job: PreviewJob): Promise<Preview> {
    clearTimeout(this.idle);
    if (!this.memory.resize(THREAD_BYTES)) throw outOfMemory();
    // With no flags of the parent's, which may name a script or loaders that are not for it.
    const worker = (this.worker ??= new Worker(new URL('worker.js', import.meta.url), {
      execArgv: [],
      resourceLimits: HEAP,
    }));
    return new Promise<Preview>((resolve, reject) => {
      const onError = (error: Error): void => {
        if (this.worker === worker) void this.close();
        reject(error);
      };
      const onExit = (): void => reject(outOfMemory());
      worker.once('error', onError).once('exit', onExit);
      worker.once('message', (preview: Preview) => {
        worker.off('error', onError).off('exit', onExit);
        if (this.worker === worker) this.idle = setTimeout(() => void this.close(), IDLE_MS);
        resolve(preview);
      });
      worker.postMessage(job);
    });
  }
}
