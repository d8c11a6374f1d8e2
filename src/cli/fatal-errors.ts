import type { Log } from '../base/log.js';

/** A halt takes 3 s at most, unless the error has broken it too. */
const HALT_LIMIT_MS = 5000;

/** From now on, an error that nothing catches ends the process only after `halt`. */
export function haltOnFatalError(log: Log, halt: () => Promise<void>): void {
  let isHalting = false;

  const report = (error: unknown): void => {
    try {
      log.error({ err: error }, 'siggend has failed, and is stopping.');
    } catch {
      // The log may be what has failed, and a throw from here would end the process at once.
    }
  };
  const haltAndExit = async (): Promise<void> => {
    // For a stop that is under way, and may end the process first.
    process.exitCode = 1;
    setTimeout(() => process.exit(1), HALT_LIMIT_MS);
    try {
      await halt();
    } catch (error) {
      report(error);
    }
    process.exit(1);
  };
  const onFatal = (error: unknown): void => {
    if (!isHalting) void haltAndExit();
    isHalting = true;
    report(error);
  };
  // Rejections by name too, since NODE_OPTIONS can keep them from becoming exceptions.
  process.on('uncaughtException', onFatal).on('unhandledRejection', onFatal);
}
