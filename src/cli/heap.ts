import { setFlagsFromString } from 'node:v8';
import { libc } from '../base/libc.js';

const M_MMAP_THRESHOLD = -3;
/** Just under one full read from a socket. */
const OWN_PAGES_BYTES = 60_000;

/** V8 would grow its young generation by 30 MiB under load, for no gain in speed here. */
function holdYoungGeneration(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}

export function keepHeapsSmall(): void {
  holdYoungGeneration();
  // Setting up another thread's heap puts that flag back, for every thread.
  process.on('worker', (worker) => worker.once('online', holdYoungGeneration));
  // V8 would let the heap grow fourfold before it frees dead buffers and parsed rows.
  setFlagsFromString('--heap-growing-percent=10');
  // This thread's heap is set up by now. A size given for it would overrule the workers' own.
  setFlagsFromString('--max-old-space-size=0');
}

/** glibc would keep the memory of freed buffers, in pieces too small to use again. */
export function returnFreedBuffers(): void {
  libc()?.mallopt?.(M_MMAP_THRESHOLD, OWN_PAGES_BYTES);
}
