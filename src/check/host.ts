// What Linux can tell about a serial port. Elsewhere, and for other devices, it tells nothing.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { SiggendError } from '../base/error.js';
import { fail, failureOf, type Finding, ok, warn } from './finding.js';

/** Up to this, the timer costs less than the bytes of one change. */
const LONGEST_TIMER_MS = 2;
const GROUP_READS_AND_WRITES = 0o060;

export const STOP_THE_DAEMON = 'If siggend is running, stop it: "sudo systemctl stop siggend".';

/**
 * The FTDI driver's latency timer. Ask while the port is open, since opening it asks for low
 * latency, as the daemon does. `root` is the top of the file system.
 */
export function judgeLatencyTimer(device: string, root: string): Finding[] {
  const tty = basename(ifThere(() => realpathSync(device)) ?? '');
  const file = join(root, 'sys/class/tty', tty, 'device/latency_timer');
  const timerMs = parseInt(ifThere(() => readFileSync(file, 'ascii')) ?? '', 10);
  if (Number.isNaN(timerMs)) return [];
  const text = `The FTDI latency timer is ${timerMs} ms.`;
  if (timerMs <= LONGEST_TIMER_MS) return [ok('Adapter', text)];
  const remedy = `siggend-install's udev rule sets it to 1. For now: "echo 1 | sudo tee ${file}".`;
  return [warn('Adapter', `${text} Each change can take that much longer.`, remedy)];
}

export function judgeOpenFailure(device: string, root: string, error: SiggendError): Finding {
  if (error.code === 'port-busy') {
    return fail('Port', error.reason, `${STOP_THE_DAEMON} "fuser -v ${device}" names any other.`);
  }
  if (error.code !== 'port-forbidden') return failureOf('Port', error);
  return fail('Port', error.reason, remedyForAccess(device, root));
}

/** The group is "dialout" on Debian, but "uucp" on Arch, and none at all on some adapters. */
export function remedyForAccess(path: string, root: string): string {
  const file = ifThere(() => statSync(path));
  const groups = ifThere(() => readFileSync(join(root, 'etc/group'), 'utf8')) ?? '';
  const entries = groups.split('\n').map((line) => line.split(':'));
  const group = entries.find(([, , id]) => id === String(file?.gid))?.[0] ?? 'dialout';
  const isShut = file && (file.mode & GROUP_READS_AND_WRITES) !== GROUP_READS_AND_WRITES;
  if (isShut || group === 'root') {
    return 'No ordinary group may use it. Give it to "dialout" with mode 0660, by a udev rule.';
  }
  return `Run "sudo usermod -aG ${group} $USER", and log in again.`;
}

function ifThere<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
