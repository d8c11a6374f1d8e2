import { create } from './dom.js';
import { attempt, clearError } from './errors.js';
import { formatField, parseQuantity, type Unit } from './quantities.js';

/** A number that follows the instrument, except while someone is editing it. */
export class Field {
  readonly element: HTMLElement;
  private readonly box = create('input', { autocomplete: 'off' });
  private readonly errorLine = create('p', { className: 'error', role: 'alert' });
  private value = 0;
  private isEdited = false;

  constructor(
    label: string,
    private readonly unit: Unit,
    set: (value: number) => Promise<unknown>,
    /** Puts a refusal into the field's own unit. */
    reword?: (message: string) => string,
  ) {
    const { box, errorLine } = this;
    this.element = create(
      'div',
      {},
      create('label', {}, `${label} `, create('span', {}, unit), box),
      errorLine,
    );

    const commit = async (): Promise<void> => {
      if (!this.isEdited) return;
      const text = box.value;
      this.isEdited = false;
      const worked = await attempt(errorLine, () => set(parseQuantity(text, unit)), reword);
      // A refused value stays to be corrected, but only while the field is being worked on.
      if (!worked && document.activeElement === box) this.isEdited = true;
      this.show(this.value);
    };
    const revert = (): void => {
      this.isEdited = false;
      clearError(errorLine);
      this.show(this.value);
    };
    box.addEventListener('input', () => {
      this.isEdited = true;
      clearError(errorLine);
    });
    box.addEventListener('blur', () => {
      // Another client's change of mode, or a lost board, takes the field away in mid-number.
      if (this.element.hidden || box.matches(':disabled')) revert();
      else if (document.hasFocus()) void commit(); // not when the whole window has lost it
    });
    box.addEventListener('keydown', ({ key, repeat }) => {
      if (key === 'Enter' && !repeat) void commit();
      if (key === 'Escape') revert();
    });
  }

  show(value: number): void {
    const isOutdated = this.element.hidden || (value !== this.value && !this.isEdited);
    if (isOutdated) clearError(this.errorLine);
    this.value = value;
    const text = formatField(value, this.unit);
    if (this.isEdited || this.box.value === text) return;
    // Someone who has just tabbed in is about to type over it.
    const isSelected =
      document.activeElement === this.box &&
      this.box.selectionStart === 0 &&
      this.box.selectionEnd === this.box.value.length;
    this.box.value = text;
    if (isSelected) this.box.select();
  }
}
