// The frequency readout, tuned digit by digit. Only the selected digit tunes: the one in focus.
import { change, type State } from './api.js';
import { create, input, part, setText } from './dom.js';
import { onEntry } from './entry.js';
import { attempt, clearError } from './errors.js';
import { Newest } from './newest.js';
import { parseQuantity } from './quantities.js';

const PLACES_HZ = [1e5, 1e4, 1e3, 100, 10, 1, 0.1, 0.01];
/** How far a finger or a touchpad moves for one count. */
const DRAG_PIXELS = 22;
const WHEEL_PIXELS = 50;
/** About as much of the window as the header covers. */
const HEADER_PIXELS = 64;

const isSelected = (digit: HTMLElement): boolean => document.activeElement === digit;

export class Dial {
  private readonly digits = PLACES_HZ.map((placeHz, index) => this.createDigit(placeHz, index));
  private readonly errorLine = part('dial-error');
  private readonly typed = input('typed');
  private readonly sender = new Newest((hz: number) => this.send(hz));
  /** What was asked for. Counting from the rounded value instead would drift. */
  private targetHz = 0;
  private producedHz = 0;
  private stepHz = 0;
  private isLive = false;

  constructor() {
    const [point, unit] = [
      create('span', { className: 'point' }, '.'),
      create('span', { className: 'unit' }, 'Hz'),
    ];
    part('dial').append(...this.digits.slice(0, 6), point, ...this.digits.slice(6), unit);
    onEntry('entry', this.typed, this.errorLine, (typed) => {
      this.targetHz = parseQuantity(typed, 'Hz');
      return change({ frequencyHz: this.targetHz });
    });
    // An arrow key that is meant to scroll, or a click that is meant to raise the window, must
    // not find a digit still selected.
    new IntersectionObserver(
      (sightings) => {
        if (!sightings.at(-1)?.isIntersecting) this.deselect();
      },
      { rootMargin: `-${HEADER_PIXELS}px 0px 0px` },
    ).observe(part('dial'));
    addEventListener('blur', () => this.deselect());
  }

  private deselect(): void {
    this.digits.find(isSelected)?.blur();
  }

  show({ settings, derived }: State, isLive: boolean): void {
    this.isLive = isLive;
    if (!isLive) this.deselect();
    if (!settings || !derived) return;
    if (settings.frequencyHz !== this.producedHz && !this.typed.value)
      clearError(this.errorLine, 'input');
    this.producedHz = settings.frequencyHz;
    this.stepHz = derived.frequencyStepHz;
    const text = this.producedHz.toFixed(2).padStart(9, '0').replace('.', '');
    for (const [index, digit] of this.digits.entries()) {
      setText(digit, text[index] ?? '');
      digit.classList.toggle('is-leading', index < 5 && Number(text.slice(0, index + 1)) === 0);
      digit.ariaValueNow = text[index] ?? '';
      digit.ariaValueText = `${this.producedHz.toFixed(2)} hertz`;
      digit.ariaDisabled = String(!isLive);
    }
  }

  private tune(placeHz: number, counts: number): void {
    if (!this.isLive || counts === 0) return;
    const isOurs = this.sender.isBusy || Math.abs(this.targetHz - this.producedHz) < this.stepHz;
    this.targetHz =
      (isOurs ? this.targetHz : this.producedHz) + counts * Math.max(placeHz, this.stepHz);
    this.sender.offer(Number(this.targetHz.toFixed(4)));
  }

  private async send(frequencyHz: number): Promise<void> {
    const send = async (): Promise<void> => {
      // The reply may come before the WebSocket's news, and the next count must start from it.
      this.producedHz = (await change({ frequencyHz })).settings?.frequencyHz ?? this.producedHz;
    };
    if (!(await attempt(this.errorLine, send))) this.targetHz = this.producedHz;
  }

  private createDigit(placeHz: number, index: number): HTMLElement {
    const digit = create('span', { role: 'spinbutton', ariaLabel: `${placeHz} Hz digit` }, '–');
    digit.className = placeHz === 1e3 ? 'digit ends-group' : 'digit';
    digit.tabIndex = placeHz === 1e3 ? 0 : -1;
    digit.addEventListener('focus', () => {
      for (const other of this.digits) other.tabIndex = other === digit ? 0 : -1;
    });
    digit.addEventListener('keydown', (event) => this.onKey(event, placeHz, index));
    followWheel(digit, (counts) => this.tune(placeHz, counts));
    followPointer(digit, (counts) => this.tune(placeHz, counts));
    return digit;
  }

  private onKey(event: KeyboardEvent, placeHz: number, index: number): void {
    if (event.ctrlKey || event.altKey || event.metaKey) return;
    const actions: Record<string, () => void> = {
      ArrowUp: () => this.tune(placeHz, 1),
      ArrowDown: () => this.tune(placeHz, -1),
      Escape: () => this.deselect(),
      ArrowLeft: () => this.digits[index - 1]?.focus(),
      ArrowRight: () => this.digits[index + 1]?.focus(),
    };
    const action = actions[event.key];
    if (action) {
      event.preventDefault();
      action();
    } else if (/^[\d.,]$/.test(event.key)) {
      this.typed.focus(); // and the key goes there
    }
  }
}

function followWheel(digit: HTMLElement, turn: (counts: number) => void): void {
  let pixels = 0;
  const onWheel = (event: WheelEvent): void => {
    // With Ctrl it is a zoom, and one that cannot be cancelled is part of a scroll under way.
    if (!isSelected(digit) || event.ctrlKey || !event.cancelable) return;
    event.preventDefault();
    // A mouse's notch is one count, however many pixels the system makes of it.
    const isNotch = event.deltaMode !== 0 || Math.abs(event.deltaY) >= WHEEL_PIXELS;
    pixels += isNotch ? Math.sign(event.deltaY) * WHEEL_PIXELS : event.deltaY;
    turn(-Math.trunc(pixels / WHEEL_PIXELS));
    pixels %= WHEEL_PIXELS;
  };
  digit.addEventListener('wheel', onWheel, { passive: false });
}

/** A click or a tap selects a digit. After that a drag turns it, and its two halves count. */
function followPointer(digit: HTMLElement, turn: (counts: number) => void): void {
  let drag: { x: number; y: number; isTap: boolean } | undefined;
  let wasSelected = false;
  /** The press before this one selected the digit, so the two may be one double click. */
  let isSelecting = false;
  digit.addEventListener('pointerdown', (event) => {
    isSelecting = !wasSelected;
    wasSelected = isSelected(digit);
    if (!wasSelected || !event.isPrimary || event.button !== 0) return;
    drag = { x: event.clientX, y: event.clientY, isTap: true };
    digit.setPointerCapture(event.pointerId);
  });
  // Only this event counts clicks, and after a finger it comes too late to matter.
  digit.addEventListener('mousedown', ({ detail: clicks }) => {
    if (isSelecting && clicks === 2) drag = undefined;
  });
  digit.addEventListener('pointermove', ({ clientX, clientY }) => {
    if (!drag) return;
    const counts = Math.trunc((drag.y - clientY) / DRAG_PIXELS);
    drag.y -= counts * DRAG_PIXELS;
    drag.isTap &&= counts === 0 && Math.abs(clientX - drag.x) < DRAG_PIXELS;
    turn(counts);
  });
  digit.addEventListener('pointerup', (event) => {
    const { top, height } = digit.getBoundingClientRect();
    if (drag?.isTap) turn(event.clientY < top + height / 2 ? 1 : -1);
    drag = undefined;
  });
  digit.addEventListener('pointercancel', () => (drag = undefined));
  digit.addEventListener('click', () => digit.focus());
}
