// A failure is shown beside its control, and for no longer than its cause lasts.
import { ApiError, isRunning, type State, Unreachable } from './api.js';
import { setText } from './dom.js';

/** `input` lasts until its control is used again. The others end with a change of the state. */
type Cause = 'input' | 'lock' | 'conflict' | 'link';

const causes = new Map<HTMLElement, Cause>();
const newestActions = new Map<HTMLElement, unknown>();
let circumstances: Partial<Record<Cause, string>> = {};

function causeOf(error: unknown): Cause {
  if (error instanceof Unreachable) return 'link';
  if (!(error instanceof ApiError)) return 'input';
  if (error.status === 423) return 'lock';
  if (error.status === 409) return 'conflict';
  return error.status === 429 || error.status >= 500 ? 'link' : 'input';
}

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

/** With a cause, it leaves an error that has another. */
export function clearError(errorLine: HTMLElement, cause?: Cause): void {
  if (cause && causes.get(errorLine) !== cause) return;
  causes.delete(errorLine);
  setText(errorLine, '');
}

/** Runs an action, and shows its failure. Gives whether it worked. */
export async function attempt(
  errorLine: HTMLElement,
  action: () => unknown,
  reword = (message: string) => message,
): Promise<boolean> {
  const ticket = {};
  newestActions.set(errorLine, ticket);
  try {
    await action();
    // A slow success must not wipe out the failure of an action that came after it.
    if (newestActions.get(errorLine) === ticket) clearError(errorLine);
    return true;
  } catch (error) {
    causes.set(errorLine, causeOf(error));
    setText(errorLine, reword(messageOf(error)));
    return false;
  }
}

export function clearOutdatedErrors(state: State, isLive: boolean): void {
  // A sequence changes the settings at every step, and is itself what a change conflicts with.
  const settings = isRunning(state) ? 'sequence' : state.settings;
  const now: typeof circumstances = {
    lock: JSON.stringify(state.lock?.holder),
    conflict: JSON.stringify([settings, state.watchdog.tripped]),
    link: JSON.stringify([settings, isLive]),
  };
  for (const [errorLine, cause] of causes) {
    if (now[cause] !== circumstances[cause]) clearError(errorLine);
  }
  circumstances = now;
}
