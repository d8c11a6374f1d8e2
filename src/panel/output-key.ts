// The big switch. It sends "on" only for a press that was made at a settled "OFF".
import { switchOn } from './api.js';
import { button, keepFocusAway, part, setText } from './dom.js';
import { attempt } from './errors.js';
import type { Rf } from './rf.js';

const TEXTS: Record<Rf, string> = { on: 'RF ON', keyed: 'KEYED', off: 'OFF', unknown: '?' };
/** A hand that set out to switch off may land this long after something else has done so. */
const REACTION_MS = 700;

export class OutputKey {
  private readonly key = button('output');
  private rf: Rf = 'unknown';
  private settling: ReturnType<typeof setTimeout> | undefined;
  /** The press that is under way began while the key could not switch on. */
  private isPressForOff = false;

  constructor(switchOff: () => unknown) {
    const { key } = this;
    const press = (): void => void (this.isPressForOff = !this.mayGoOn);
    key.addEventListener('pointerdown', press);
    key.addEventListener('keydown', ({ repeat }) => repeat || press());
    keepFocusAway(key, () => !this.mayGoOn);
    key.onclick = ({ detail: clicks }) => {
      const meansOn = this.mayGoOn && !this.isPressForOff && clicks < 2;
      this.isPressForOff = false;
      if (meansOn) void attempt(part('output-error'), switchOn);
      else if (this.rf !== 'off') switchOff();
    };
  }

  private get mayGoOn(): boolean {
    return this.rf === 'off' && this.settling === undefined;
  }

  show(rf: Rf): void {
    if (rf === this.rf) return;
    const wasLit = this.rf === 'on' || this.rf === 'keyed';
    this.rf = rf;
    this.settle(rf === 'off' && wasLit);
    this.key.ariaChecked = String(rf === 'on' || rf === 'keyed');
    this.key.dataset.rf = rf;
    setText(part('output-text'), TEXTS[rf]);
  }

  private settle(isSettling: boolean): void {
    clearTimeout(this.settling);
    this.settling = isSettling ? setTimeout(() => this.settle(false), REACTION_MS) : undefined;
    this.key.ariaDisabled = String(isSettling);
  }
}
