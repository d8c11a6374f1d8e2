// A check of a rig's board, or of a transcript, on virtual time.
import { Check } from '#src/check/check.js';
import { Recorder } from '#src/check/recorder.js';
import { formatFinding } from '#src/check/report.js';
import { formatTranscript } from '#src/check/transcript.js';
import { CLOCK_HZ, IMAGE } from '#test/bench-chip.js';
import { recordingLog, Rig } from '#test/rig.js';
import { VirtualClock } from '#test/virtual-clock.js';
import { Replay } from './replay.js';

/** A board that has started, with no daemon. */
export async function bench(options) {
  const rig = new Rig(options);
  await rig.clock.advance(1500);
  return rig;
}

/** A device that gives `answer(text)` to each write. */
export function device(answer) {
  const makeBoard = (clock) => ({
    powerOn() {},
    connect: ({ onData }) => ({
      write: (bytes) => clock.after(3, () => onData(Buffer.from(answer(`${bytes}`), 'latin1'))),
      close: async () => {},
    }),
  });
  return { makeBoard };
}

export async function check({ cable, clock }, context) {
  const recorder = new Recorder(cable, clock);
  const run = new Check({
    ...{ recorder, clock, log: recordingLog().log, signal: new AbortController().signal },
    ...{ bundledVersion: IMAGE.version, clockHz: CLOCK_HZ, root: '/nowhere', ...context },
  });
  const findings = [];
  const collect = async () => {
    for await (const finding of run.findings()) findings.push(finding);
  };
  await clock.run(collect());
  const named = (wanted) =>
    findings.filter(({ verdict }) => verdict === wanted).map(({ topic }) => topic);
  return {
    findings,
    report: findings.map(formatFinding).join('\n'),
    faults: named('fail'),
    warnings: named('warn'),
    transcript: formatTranscript(recorder, 'serial'),
  };
}

export async function replay(transcript, name, context) {
  const clock = new VirtualClock();
  const cable = new Replay(transcript, clock, name);
  return { ...(await check({ cable, clock }, context)), isFinished: cable.isFinished };
}
