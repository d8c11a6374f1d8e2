// The promises, each judged by what the board does and what clients are told.
//
// What no software can cover is excused, and only while it lasts:
// - RF while no daemon is alive, or it has no cable, and for the time it takes to connect.
// - An original board that comes on at a reset, until the next heartbeat.
// - A bundled board that starts on, if it was on at a stop and no off has been confirmed since.
// - An on that was already under way when off became owed.
// - A kill before an off has had its answer, or within one save of a refused off or a new guard.
import { judgeAnswers } from './answers.js';
import { judgeCarrier } from './carrier.js';
import { Consent } from './consent.js';
import { judgeLock } from './lock.js';
import { judgeRf } from './rf.js';
import { judgeSignal } from './signal.js';
import { judgeWatchdog } from './watchdog.js';

export function judge(world) {
  world.setMaxListeners(0);
  const consent = new Consent(world);
  judgeLock(world, consent);
  judgeWatchdog(world, consent);
  judgeRf(world, consent);
  judgeCarrier(world, consent);
  judgeSignal(world);
  judgeAnswers(world);
}
