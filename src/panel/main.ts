import type { State } from './api.js';
import { setUpConsole } from './console.js';
import { Controls } from './controls.js';
import { Dial } from './dial.js';
import { follow } from './feed.js';
import { logChange } from './log.js';
import { listPresets, setUpPresets } from './presets.js';
import { Preview } from './preview.js';
import { Sequence } from './sequence.js';
import { askForToken } from './sign-in.js';
import { setUpStatus, showLost, showResource, showStatus } from './status.js';
import { setUpTheme } from './theme.js';
import { Watchdog } from './watchdog.js';

setUpTheme();
setUpStatus();
setUpPresets();
setUpConsole();
const sequence = new Sequence();
const views = [new Dial(), new Controls(), new Preview(), new Watchdog(), sequence];
let state: State | undefined;
let hasBeenLive = false;

function enable(selector: string, isEnabled: boolean): void {
  for (const group of document.querySelectorAll<HTMLFieldSetElement>(selector)) {
    group.disabled = !isEnabled;
  }
}

function show(hasDaemon: boolean): void {
  const isLive = hasDaemon && state?.connection === 'ready';
  enable('.needs-daemon', hasDaemon);
  enable('.needs-board', isLive);
  if (state) for (const view of views) view.show(state, isLive);
  if (isLive && !hasBeenLive) sequence.plotDraft(true);
  hasBeenLive ||= isLive;
}

void follow({
  onMessage(message) {
    const isFirst = message.by === null;
    if (isFirst) void Promise.allSettled([showResource(), listPresets()]);
    logChange(message, state);
    state = message.state;
    showStatus(state);
    show(true);
  },
  onLost() {
    showLost();
    show(false);
  },
  onRefused: askForToken,
});
