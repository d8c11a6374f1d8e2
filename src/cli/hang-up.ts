// What a terminal's hang-up means for the process.
import { closeSync, constants, fstatSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { isatty } from 'node:tty';

const [STDIN, STDOUT, STDERR] = [0, 1, 2];

/**
 * nohup makes a program ignore SIGHUP, but Node undoes that before any script runs, and keeps no
 * record of it. So nohup is known by its other traces. Ask at the start: a terminal that has hung
 * up no longer counts as one.
 */
export function seemsUnderNohup(): boolean {
  if (isatty(STDOUT) || isatty(STDERR)) return false;
  // bash and zsh name the program that they have started.
  if (basename(process.env._ ?? '') === 'nohup') return true;
  if (isatty(STDIN)) return false;
  // Whoever reads the log, such as systemd or Docker, sends SIGHUP only on purpose.
  const output = fstatSync(STDOUT);
  return isInputWriteOnly() || !(output.isFIFO() || output.isSocket());
}

/** GNU nohup puts an unreadable /dev/null in the place of a terminal. */
function isInputWriteOnly(): boolean {
  try {
    const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${STDIN}`, 'utf8'))?.[1];
    return (Number.parseInt(flags ?? '0', 8) & constants.O_WRONLY) !== 0;
  } catch {
    return false; // not Linux
  }
}

/** At its exit Node restores each terminal's modes, and aborts if that one has hung up. */
export function forgetLostTerminalsAtExit(): void {
  const terminals = [STDIN, STDOUT, STDERR].filter((fd) => isatty(fd));
  process.on('exit', () => {
    for (const fd of terminals) if (!isatty(fd)) closeSync(fd);
  });
}
