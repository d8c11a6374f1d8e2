import { startDaemon } from './daemon.js';
import { haltOnFatalError } from './fatal-errors.js';
import { returnFreedBuffers } from './heap.js';
import { createLog, DRAIN_LIMIT_MS } from './logging.js';
import type { ServeOptions } from './options.js';
import { exitCodeAfter, stopSignal } from './signals.js';
import { SystemdNotifier } from './systemd.js';

export async function serve(options: ServeOptions): Promise<void> {
  try {
    await serveUntilStopped(options);
  } finally {
    // Other commands wait until their output has been read. A daemon must end regardless.
    setTimeout(() => process.exit(), DRAIN_LIMIT_MS).unref();
  }
}

async function serveUntilStopped(options: ServeOptions): Promise<void> {
  const stopping = stopSignal();
  returnFreedBuffers();
  const log = await createLog(options.logLevel);
  const systemd = new SystemdNotifier(log);
  const daemon = await startDaemon(options, log, (generator) =>
    haltOnFatalError(log, () => generator.halt('siggend has failed')),
  );
  systemd.ready();

  const signal = await stopping;
  // Before anything else, since this is what refuses further changes.
  const stopped = daemon.stop();
  systemd.stopping();
  log.info(`Stopping on ${signal}.`);
  await stopped;
  log.info('Stopped.');
  process.exitCode ??= exitCodeAfter(signal);
}
