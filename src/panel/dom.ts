/** An element of index.html. */
export function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`index.html has no ${kind.name} #${id}`);
}

export const part = (id: string): HTMLElement => byId(id, HTMLElement);
export const input = (id: string): HTMLInputElement => byId(id, HTMLInputElement);
export const button = (id: string): HTMLButtonElement => byId(id, HTMLButtonElement);
export const select = (id: string): HTMLSelectElement => byId(id, HTMLSelectElement);

/** Strings among the children become text, never markup. */
export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Leaves equal text alone, so that a screen reader does not announce it again. */
export function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function onSubmit(formId: string, action: () => unknown): void {
  part(formId).addEventListener('submit', (event) => {
    event.preventDefault();
    action();
  });
}

/** For a line that takes no room while it has nothing to say. */
export function tell(element: HTMLElement, text: string): void {
  setText(element, text);
  element.hidden = text === '';
}

export type Tone = 'good' | 'warning' | 'bad' | 'plain' | 'rf' | 'keyed';

export function light(id: string, text: string, tone: Tone = 'plain', label = part(id)): void {
  setText(label, text);
  part(id).dataset.tone = tone;
  part(id).hidden = text === '';
}

/** A field that loses the focus is sent, and reaching for off must not send half a number. */
export function keepFocusAway(key: HTMLElement, isForOff = () => true): void {
  key.addEventListener('mousedown', (event) => {
    if (isForOff()) event.preventDefault();
  });
}

/** A held Enter clicks a button again and again, which would toggle a switch or restart a run. */
export function ignoreHeldEnter(): void {
  document.addEventListener('keydown', (event) => {
    if (event.repeat && event.key === 'Enter') event.preventDefault();
  });
}

const MAX_LINES = 200;

/** Adds a line to a log, and follows it unless the reader has scrolled back. */
export function addLine(list: HTMLElement, ...children: (Node | string)[]): void {
  const isAtEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 20;
  list.append(create('li', {}, ...children));
  if (list.childElementCount > MAX_LINES) list.firstElementChild?.remove();
  if (isAtEnd) list.scrollTop = list.scrollHeight;
}
