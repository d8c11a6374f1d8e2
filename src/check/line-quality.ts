// What a run of readings shows about the line. Pure.
import { BYTE_MS } from '../kiss/commands.js';
import { type Report, sameReport } from '../kiss/registers.js';
import { findReport } from '../kiss/replies.js';
import { TIMING } from '../link/timing.js';
import { fail, type Finding, note, ok, warn } from './finding.js';
import type { Exchange } from './recorder.js';

/** An adapter that sends at once takes 1 to 3 ms, and an FTDI at its default up to 16. */
const SLOW_MS = 10;
const CONTROL_NAMES: Record<string, string> = { '\r': 'CR', '\n': 'LF' };

export const NOISE_REMEDY =
  'Check the plugs and the ground, shorten the serial cable, and keep it away from the RF ' +
  'output. A crystal a few per cent off does this too, and so does a second program on the port.';

/** `held` is what the board is known to hold. */
export function judgeLine(readings: readonly Exchange[], held: Report): Finding[] {
  const intact = readings.filter(({ reply }) => {
    const found = findReport(reply);
    return found && sameReport(found.value, held);
  });
  const errors = judgeErrors(readings.length - intact.length, readings.length);
  if (intact.length === 0) return [errors];
  const usual = commonest(intact.map(({ reply }) => reply));
  const found = findReport(usual);
  return [
    judgeEcho(usual.slice(0, found?.start)),
    judgeLineEnd(usual.slice(found?.end)),
    judgeLatency(median(intact.map(latenessMs))),
    errors,
  ];
}

/** A report begins with an R of its own. */
function judgeEcho(beforeFields: string): Finding {
  return /R\s*R/.test(beforeFields)
    ? note('Echo', 'What is sent comes back, from the RS-232 stage or the firmware. That is fine.')
    : ok('Echo', 'None.');
}

function judgeLineEnd(afterFields: string): Finding {
  const names = afterFields.split('').flatMap((char) => CONTROL_NAMES[char] ?? []);
  return ok('Line ends', names.length > 0 ? `${names.join(' ')}.` : 'None, and none is needed.');
}

function judgeLatency(measuredMs: number): Finding {
  const latencyMs = Math.max(0, Math.round(measuredMs));
  const text = `Replies come ${latencyMs} ms later than the wire alone would bring them.`;
  if (latencyMs < SLOW_MS) return ok('Latency', text);
  const remedy =
    "Set an FTDI adapter's latency timer to 1 ms, as siggend-install's udev rule does. " +
    'Give ser2net "chardelay: false", and a cable, not Wi-Fi. A busy host is late too.';
  return latencyMs < TIMING.replyMs
    ? warn('Latency', `${text} That slows every change.`, remedy)
    : fail('Latency', `${text} siggend waits only ${TIMING.replyMs} ms.`, remedy);
}

function judgeErrors(damaged: number, total: number): Finding {
  if (damaged === 0) return ok('Errors', `None in ${total} readings.`);
  const percent = Math.round((100 * damaged) / total);
  const text = `${damaged} of ${total} readings (${percent} %) were damaged or lost.`;
  return fail('Errors', text, NOISE_REMEDY);
}

/** The longest that any byte was held up. An adapter that sends in batches may pass the first. */
function latenessMs({ sent, chunks }: Exchange): number {
  let wireBytes = sent.length;
  let worstMs = 0;
  for (const { afterMs, length } of chunks) {
    worstMs = Math.max(worstMs, afterMs - (wireBytes + 1) * BYTE_MS);
    wireBytes += length;
  }
  return worstMs;
}

function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1] ?? 0;
}

function commonest(texts: readonly string[]): string {
  const count = (text: string): number => texts.filter((other) => other === text).length;
  return texts.reduce((best, text) => (count(text) > count(best) ? text : best));
}
