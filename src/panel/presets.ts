import { get, send } from './api.js';
import { button, create, input, onSubmit, part, select } from './dom.js';
import { attempt, clearError } from './errors.js';
import { ask } from './question.js';

const pathOf = (name: string): string => `presets/${encodeURIComponent(name)}`;

export async function listPresets(chosen = select('presets').value): Promise<void> {
  const list = select('presets');
  const names = (await get('presets')).presets.map(({ name }) => name);
  // Replacing the options would close a list that is open.
  if (names.join('\n') !== [...list.options].map(({ value }) => value).join('\n')) {
    list.replaceChildren(...names.map((name) => create('option', { value: name }, name)));
  }
  if (names.includes(chosen)) list.value = chosen;
}

export function setUpPresets(): void {
  const [list, name] = [select('presets'), input('preset-name')];
  const run = (action: () => Promise<unknown>): unknown => attempt(part('preset-error'), action);

  name.oninput = list.oninput = () => clearError(part('preset-error'));
  // Other clients' presets are not part of the state, so they are fetched when someone looks.
  list.addEventListener('focus', () => void listPresets().catch(() => undefined));
  button('recall').onclick = () => run(() => send('POST', `${pathOf(list.value)}/recall`));
  button('delete').onclick = () =>
    run(async () => {
      const chosen = list.value;
      if (!(await ask(part('save'), `Delete the preset "${chosen}"?`, 'Yes, delete'))) return;
      await send('DELETE', pathOf(chosen));
      await listPresets();
    });
  onSubmit('save', () =>
    run(async () => {
      const wanted = name.value.normalize('NFC').trim();
      if (!wanted) throw new Error('Give the preset a name.');
      // The browser would take these as steps in the path, and the daemon would never see them.
      if (/^\.\.?$/.test(wanted)) throw new Error(`"${wanted}" cannot be a name. Choose another.`);
      const { presets } = await get('presets');
      const isTaken = presets.some((preset) => preset.name === wanted && !preset.builtIn);
      const question = `Replace the preset "${wanted}" with the present settings?`;
      if (isTaken && !(await ask(part('save'), question, 'Yes, replace'))) return;
      await send('PUT', pathOf(wanted));
      await listPresets(wanted);
      name.value = '';
    }),
  );
}
