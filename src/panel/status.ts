// What is always in view: connection, board, firmware, lock and the VISA resource.
import { describeActor, get, send, type State } from './api.js';
import { button, byId, input, light, part, setText, tell, type Tone } from './dom.js';
import { attempt, clearError } from './errors.js';
import type { Loss } from './feed.js';
import { ask, withdrawQuestion } from './question.js';

const CONNECTIONS: Record<State['connection'], [string, Tone]> = {
  connecting: ['Connecting', 'warning'],
  ready: ['Ready', 'good'],
  flashing: ['Flashing', 'warning'],
  offline: ['Offline', 'bad'],
};
const LOSSES: Record<Loss, [lamp: string, notice: string]> = {
  lost: [
    'Daemon lost',
    'The daemon cannot be reached, and the generator may still be transmitting. Trying again…',
  ],
  full: [
    'Daemon full',
    'Too many clients are watching the daemon, so this page cannot tell whether the generator ' +
      'is transmitting. RF off still works. Close another panel to make room.',
  ],
};
const COPIED_MS = 1500;

function noticeOf(state: State): string {
  const { connection, reason, remedy, flash, eeprom, watchdog, caution, bode } = state;
  const isWorthTelling = connection === 'flashing' || flash?.step === 'failed';
  return [
    reason,
    remedy,
    watchdog.tripped && 'The watchdog has tripped. Clear it before switching on.',
    isWorthTelling && flash?.message,
    caution,
    bode?.reason && `Bode plot: ${bode.reason}`,
    eeprom.warning,
  ]
    .filter(Boolean)
    .join(' ');
}

export function showStatus(state: State): void {
  const { connection, emulated, firmware, lock, flash, serialNumber } = state;
  light('connection', ...CONNECTIONS[connection]);
  // Until a board has answered, nobody knows whether it is real.
  const kind = emulated ? 'EMULATED' : firmware && 'Real board';
  light('board', [kind, serialNumber].filter(Boolean).join(' '), emulated ? 'warning' : 'plain');
  part('board').title = state.device;
  light('firmware', firmware ? `Firmware ${firmware.version ?? firmware.kind}` : '');
  part('firmware').title = flash?.message ?? '';
  const holder = lock ? `Locked by ${describeActor(lock.holder)}` : 'Not locked';
  light('lock', holder, lock ? 'warning' : 'plain', part('lock-text'));
  part('break-lock').hidden = !lock;
  if (!lock) {
    clearError(part('header-error'));
    withdrawQuestion(part('header-error'));
  }
  tell(part('notice'), noticeOf(state));
  const progress = byId('flash', HTMLProgressElement);
  progress.hidden = connection !== 'flashing';
  progress.value = flash?.percent ?? 0;
}

export function showLost(loss: Loss): void {
  const [lamp, notice] = LOSSES[loss];
  light('connection', lamp, 'bad');
  part('flash').hidden = part('lock').hidden = true;
  tell(part('notice'), notice);
}

export async function showResource(): Promise<void> {
  const { scpiPort, hislipPort, vxi11 } = await get('info');
  // Every VISA has VXI-11, and only the socket needs its termination set.
  const other = hislipPort === null ? `${scpiPort}::SOCKET` : `hislip0,${hislipPort}::INSTR`;
  input('resource').value = `TCPIP::${location.hostname}::${vxi11 ? 'INSTR' : other}`;
}

export function setUpStatus(): void {
  const errorLine = part('header-error');
  button('break-lock').onclick = () =>
    attempt(errorLine, async () => {
      const question = 'Break the lock? The program that holds it may be in the middle of a test.';
      if (await ask(errorLine, question, 'Yes, break it')) await send('DELETE', 'lock?force=true');
    });
  const copy = button('copy');
  copy.onclick = () => {
    input('resource').select();
    // The newer clipboard interface exists only on HTTPS and localhost, which a bench seldom is.
    // eslint-disable-next-line @typescript-eslint/no-deprecated
    if (!document.execCommand('copy')) return;
    setText(copy, 'Copied');
    setTimeout(() => setText(copy, 'Copy'), COPIED_MS);
  };
}
