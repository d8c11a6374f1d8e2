// The file for a bug report. It names no path, host, user or date.
import { SIGGEND_VERSION } from '../base/package.js';
import { isFromGenerator } from './no-board.js';
import { type LineEvent, receivedIn, type Recorder } from './recorder.js';

const FORMAT_VERSION = 1;

export type DeviceKind = 'serial' | 'tcp' | 'emulator';

/** JSON Lines: a heading, and then one event a line. */
export function formatTranscript(recorder: Recorder, device: DeviceKind): string {
  const received = receivedIn(recorder.events);
  const isMasked = received !== '' && !isFromGenerator(recorder.events);
  const heading = {
    format: 'siggend-check',
    version: FORMAT_VERSION,
    siggend: SIGGEND_VERSION,
    device,
    jitterMs: recorder.jitterMs,
    masked: isMasked,
    cut: recorder.isCut,
  };
  const events = withReceived(recorder.events, withoutSecrets(received, isMasked));
  return [heading, ...events].map((entry) => `${asciiJson(entry)}\n`).join('');
}

/**
 * Another device may be a GPS that gives its position, or a console that gives its host's name, and
 * ser2net's banner names its device. The result is as long as the text.
 */
function withoutSecrets(received: string, isForeign: boolean): string {
  const pieces = received.split(/(ser2net port )([^\r\n]*)/);
  const mayShow = [!isForeign, true, false]; // other text, a banner's start, and its rest
  return pieces.map((piece, index) => (mayShow[index % 3] ? piece : masked(piece))).join('');
}

/** Keeps the kind of each byte, and R, which may be our own echo. */
function masked(text: string): string {
  return text.replace(/[^ -~\r\n]/g, '\xff').replace(/[!-QS-~]/g, 'x');
}

function withReceived(events: readonly LineEvent[], received: string): LineEvent[] {
  let end = 0;
  return events.map((event) => {
    if (event.kind !== 'received') return event;
    end += event.bytes.length;
    return { ...event, bytes: received.slice(end - event.bytes.length, end) };
  });
}

/** So that the file survives being pasted. */
function asciiJson(value: object): string {
  return JSON.stringify(value).replace(
    /[^ -~]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
