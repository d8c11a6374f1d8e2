import { type ApiError, token } from './api.js';
import { byId, input, part, setText } from './dom.js';

/** Resolves once a token has been typed. Whether it is right shows at the next try. */
export function askForToken(refusal: ApiError): Promise<void> {
  const dialog = byId('token-dialog', HTMLDialogElement);
  const box = input('token');
  setText(part('token-error'), token.get() ? refusal.message : '');
  box.value = '';
  box.oninput = () => setText(part('token-error'), '');
  dialog.show(); // a modal one would cover the RF lamp and disable RF off
  return new Promise((resolve) => {
    dialog.onclose = () => resolve();
    part('token-form').onsubmit = (event) => {
      event.preventDefault();
      // A header cannot carry anything else, and a token has nothing else.
      token.set(box.value.trim().replace(/[^ -~]/g, '?'));
      dialog.close();
    };
  });
}
