import type { State } from './api.js';
import { CalibrationCard } from './calibration.js';
import { setUpConsole } from './console.js';
import { Controls } from './controls.js';
import { Dial } from './dial.js';
import { ignoreHeldEnter } from './dom.js';
import { clearOutdatedErrors } from './errors.js';
import { follow } from './feed.js';
import { LevelCard } from './level.js';
import { logChange } from './log.js';
import { NoiseFigures } from './noise.js';
import { OutputKey } from './output-key.js';
import { listPresets, setUpPresets } from './presets.js';
import { Preview } from './preview.js';
import { RfHeader, rfOf } from './rf.js';
import { Sequence } from './sequence.js';
import { askForToken } from './sign-in.js';
import { setUpStatus, showLost, showResource, showStatus } from './status.js';
import { setUpTheme } from './theme.js';
import { Watchdog } from './watchdog.js';

// First, so that the way to switch off does not depend on anything below.
const header = new RfHeader();
const outputKey = new OutputKey(() => header.switchOff());
ignoreHeldEnter();
setUpTheme();
setUpStatus();
setUpPresets();
setUpConsole();
const sequence = new Sequence(() => show());
const views = [
  new Dial(),
  new Controls(),
  new NoiseFigures(),
  new LevelCard(),
  new Preview(),
  new CalibrationCard(),
  new Watchdog(),
  sequence,
];
let state: State | undefined;
let hasDaemon = false;

function enable(selector: string, isEnabled: boolean): void {
  for (const group of document.querySelectorAll<HTMLFieldSetElement>(selector)) {
    group.disabled = !isEnabled;
  }
}

function show(): void {
  const isLive = hasDaemon && state?.connection === 'ready';
  enable('.needs-daemon', hasDaemon);
  enable('.needs-board', isLive);
  if (!state) return;
  clearOutdatedErrors(state, isLive);
  for (const view of views) view.show(state, isLive);
  const rf = rfOf(state, isLive, sequence.mayKey);
  header.show(state, rf, hasDaemon);
  outputKey.show(rf);
}

void follow({
  onMessage(message) {
    const isFirst = message.by === null;
    if (isFirst) void Promise.allSettled([showResource(), listPresets()]);
    logChange(message, state);
    state = message.state;
    showStatus(state);
    hasDaemon = true;
    show();
  },
  onLost(loss) {
    showLost(loss);
    hasDaemon = false;
    show();
  },
  onRefused: askForToken,
});
