import type { SiggendError } from '../base/error.js';

export type Topic =
  | 'Port'
  | 'Adapter'
  | 'Board'
  | 'Firmware'
  | 'Crystal'
  | 'Output'
  | 'Settings'
  | 'Echo'
  | 'Line ends'
  | 'Latency'
  | 'Errors'
  | 'avrdude'
  | 'Programmer';

/** One line of the report. What is wrong cannot be said without what to do about it. */
export type Finding = { topic: Topic; text: string } & (
  { verdict: 'ok' | 'note'; remedy?: string } | { verdict: 'warn' | 'fail'; remedy: string }
);

export function ok(topic: Topic, text: string): Finding {
  return { topic, verdict: 'ok', text };
}

/** Worth knowing, and no fault. */
export function note(topic: Topic, text: string, remedy?: string): Finding {
  return { topic, verdict: 'note', text, remedy };
}

/** siggend will work, but not as well as it could. */
export function warn(topic: Topic, text: string, remedy: string): Finding {
  return { topic, verdict: 'warn', text, remedy };
}

export function fail(topic: Topic, text: string, remedy: string): Finding {
  return { topic, verdict: 'fail', text, remedy };
}

export function failureOf(topic: Topic, error: SiggendError): Finding {
  return fail(topic, error.reason, error.remedy ?? 'Mend that, and run the check again.');
}
