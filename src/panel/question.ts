// The browser's own confirm() would freeze the RF lamp and disable RF off until it is answered.
import { create } from './dom.js';

let withdraw = (): void => undefined;

/** Asks under `place`. A new question withdraws one that is still open, which counts as no. */
export function ask(place: HTMLElement, question: string, yesLabel: string): Promise<boolean> {
  withdraw();
  return new Promise((resolve) => {
    const asker = document.activeElement;
    const answer = (isYes: boolean): void => {
      if (row.contains(document.activeElement) && asker instanceof HTMLElement) asker.focus();
      row.remove();
      resolve(isYes);
    };
    const cancel = create('button', { onclick: () => answer(false) }, 'Cancel');
    const row = create(
      'div',
      { className: 'warning row wraps', role: 'alertdialog', ariaLabel: question },
      create('span', {}, question),
      create('button', { onclick: () => answer(true) }, yesLabel),
      cancel,
    );
    row.onkeydown = ({ key }) => (key === 'Escape' ? answer(false) : undefined);
    withdraw = () => answer(false);
    place.after(row);
    cancel.focus();
  });
}

/** For a question whose subject has gone. */
export function withdrawQuestion(place: HTMLElement): void {
  if (place.nextElementSibling?.role === 'alertdialog') withdraw();
}
