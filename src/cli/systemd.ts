// sd_notify(3): tells systemd that the daemon is ready, still alive, or stopping.
import { execFile } from 'node:child_process';
import type { Log } from '../base/log.js';
import { sendDatagram } from '../base/unix-datagram.js';

/** Twice the rate that systemd advises, so that one lost message does no harm. */
const PINGS_A_TIMEOUT = 4;

/** Does nothing unless systemd has started the process and listens to it. */
export class SystemdNotifier {
  private readonly address = takeVariable('NOTIFY_SOCKET');
  private readonly watchdogMs = Number(takeVariable('WATCHDOG_USEC')) / 1000;

  constructor(private readonly log: Log) {
    // Not compared with ours: behind a wrapper script, the watchdog still waits for us.
    takeVariable('WATCHDOG_PID');
  }

  /** The pings come from the event loop, so they end if it hangs. They go on through a stop. */
  ready(): void {
    this.notify('READY=1');
    if (this.watchdogMs > 0) {
      setInterval(() => this.notify('WATCHDOG=1'), this.watchdogMs / PINGS_A_TIMEOUT).unref();
    }
  }

  stopping(): void {
    this.notify('STOPPING=1');
  }

  private notify(message: string): void {
    const { address } = this;
    if (!address || sendDatagram(address, message)) return;
    // Second choice, since starting a program holds up the event loop, and a sequence with it.
    const env = { ...process.env, NOTIFY_SOCKET: address };
    const complain = (error: unknown): void =>
      this.log.warn({ err: error }, `Cannot tell systemd ${message}.`);
    try {
      execFile('systemd-notify', [message], { env }, (error) => error && complain(error));
    } catch (error) {
      complain(error); // Node throws some failures to start, such as a lack of memory
    }
  }
}

/** Takes it out of the environment, so that avrdude cannot speak for the daemon. */
function takeVariable(name: string): string | undefined {
  const value = process.env[name];
  Reflect.deleteProperty(process.env, name);
  return value;
}
