import { setFlagsFromString } from 'node:v8';

/** V8 would grow its young generation by 30 MiB under load, for no gain in speed here. */
function holdYoungGeneration(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}

export function keepHeapsSmall(): void {
  holdYoungGeneration();
  // Setting up another thread's heap puts that flag back, for every thread.
  process.on('worker', (worker) => worker.once('online', holdYoungGeneration));
  // This thread's heap is set up by now. A size given for it would overrule the workers' own.
  setFlagsFromString('--max-old-space-size=0');
}
