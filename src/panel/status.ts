// What is always in view: connection, board, firmware, lock and the VISA resource.
import { describeActor, get, send, type State } from './api.js';
import { attempt, button, byId, input, part, setText } from './dom.js';

type Tone = 'good' | 'warning' | 'bad' | 'plain';

const CONNECTIONS: Record<State['connection'], [string, Tone]> = {
  connecting: ['Connecting', 'warning'],
  ready: ['Ready', 'good'],
  flashing: ['Flashing', 'warning'],
  offline: ['Offline', 'bad'],
};
const LOST =
  'The daemon cannot be reached, and the generator may still be transmitting. Trying again…';
const COPIED_MS = 1500;

function light(id: string, text: string, tone: Tone = 'plain', label = part(id)): void {
  setText(label, text);
  part(id).dataset.tone = tone;
  part(id).hidden = text === '';
}

function notify(text: string): void {
  setText(part('notice'), text);
  part('notice').hidden = text === '';
}

function noticeOf(state: State): string {
  const { connection, reason, remedy, flash, eeprom, watchdog, offPending, caution } = state;
  const isWorthTelling = connection === 'flashing' || flash?.step === 'failed';
  return [
    reason,
    remedy,
    offPending && 'The output may still be on, and goes off as soon as the board answers.',
    watchdog.tripped && 'The watchdog has tripped. Clear it before switching on.',
    isWorthTelling && flash?.message,
    caution,
    eeprom.warning,
  ]
    .filter(Boolean)
    .join(' ');
}

export function showStatus(state: State): void {
  const { connection, emulated, firmware, lock, flash } = state;
  light('connection', ...CONNECTIONS[connection]);
  // Until a board has answered, nobody knows whether it is real.
  light(
    'board',
    emulated ? 'EMULATED' : firmware ? 'Real board' : '',
    emulated ? 'warning' : 'plain',
  );
  part('board').title = state.device;
  light('firmware', firmware ? `Firmware ${firmware.version ?? firmware.kind}` : '');
  part('firmware').title = flash?.message ?? '';
  const holder = lock ? `Locked by ${describeActor(lock.holder)}` : 'Not locked';
  light('lock', holder, lock ? 'warning' : 'plain', part('lock-text'));
  part('break-lock').hidden = !lock;
  notify(noticeOf(state));
  const progress = byId('flash', HTMLProgressElement);
  progress.hidden = connection !== 'flashing';
  progress.value = flash?.percent ?? 0;
}

export function showLost(): void {
  light('connection', 'Daemon lost', 'bad');
  part('flash').hidden = part('lock').hidden = true;
  notify(LOST);
}

export async function showResource(): Promise<void> {
  const { scpiPort, hislipPort, vxi11 } = await get('info');
  // Every VISA has VXI-11, and only the socket needs its termination set.
  const other = hislipPort === null ? `${scpiPort}::SOCKET` : `hislip0,${hislipPort}::INSTR`;
  input('resource').value = `TCPIP::${location.hostname}::${vxi11 ? 'INSTR' : other}`;
}

export function setUpStatus(): void {
  button('break-lock').onclick = () => {
    if (!confirm('Break the lock? The program that holds it may be in the middle of a test.'))
      return;
    void attempt(part('header-error'), () => send('DELETE', 'lock?force=true'));
  };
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
