import { onSubmit } from './dom.js';
import { attempt, clearError } from './errors.js';

/** A form that sends what is typed in its box. The text stays, to be corrected, if that fails. */
export function onEntry(
  formId: string,
  box: HTMLInputElement,
  errorLine: HTMLElement,
  send: (typed: string) => Promise<unknown>,
): void {
  box.addEventListener('input', () => clearError(errorLine));
  onSubmit(formId, async () => {
    if (await attempt(errorLine, () => send(box.value))) box.value = '';
  });
}
