import { ApiError, scpi, untilOff } from './api.js';
import { addLine, create, input, onSubmit, part } from './dom.js';

const MAX_HISTORY = 100;
const MAX_SHOWN = 4000;

async function run(message: string, signal: AbortSignal): Promise<void> {
  const print = (className: string, text = ''): void => {
    const shown = text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text.trimEnd();
    if (shown) addLine(part('transcript'), create('span', { className }, shown));
  };
  print('soft', `> ${message}`);
  try {
    print('', await scpi(message, signal));
  } catch (error) {
    const problem = error instanceof ApiError ? error.problem : {};
    print('', problem.replies);
    print('error', problem.errors?.join('\n') ?? (error instanceof Error ? error.message : ''));
  }
}

export function setUpConsole(): void {
  const box = input('command');
  let history: string[] = [];
  /** How far back the arrow keys have gone. At 0 is what was being typed. */
  let back = 0;
  let draft = '';
  let running = Promise.resolve();

  onSubmit('console', () => {
    const message = box.value.trim();
    if (!message) return;
    history = [message, ...history.filter((other) => other !== message)].slice(0, MAX_HISTORY);
    back = 0;
    box.value = '';
    const signal = untilOff();
    running = running.then(() => run(message, signal));
  });
  box.addEventListener('keydown', (event) => {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    if (back === 0) draft = box.value;
    back = Math.min(Math.max(back + step, 0), history.length);
    box.value = history[back - 1] ?? draft;
  });
}
