import { send, type State } from './api.js';
import { button, input, part, setText } from './dom.js';
import { onEntry } from './entry.js';
import { attempt } from './errors.js';
import { parseQuantity } from './quantities.js';
import { ask } from './question.js';

function describe({ clockHz, calibration }: State): string {
  const clock = `The clock is taken as ${Number(clockHz.toFixed(2))} Hz.`;
  if (!calibration) return `${clock} It has not been calibrated.`;
  const date = new Date(calibration.at).toLocaleDateString();
  return calibration.inUse
    ? `${clock} It was calibrated on ${date}.`
    : `${clock} The calibration of ${date} is not used, because --clock-hz is given.`;
}

export class CalibrationCard {
  constructor() {
    const errorLine = part('calibration-error');
    onEntry('calibration', input('calibration-reading'), errorLine, (typed) =>
      send('POST', 'calibration', { measuredHz: parseQuantity(typed, 'Hz') }),
    );
    button('calibration-clear').onclick = () =>
      attempt(errorLine, async () => {
        const question = 'Forget the calibration? It takes a counter to make another.';
        if (await ask(errorLine, question, 'Yes, forget it')) await send('DELETE', 'calibration');
      });
  }

  show(state: State): void {
    button('calibration-clear').disabled = !state.calibration;
    setText(part('calibration-now'), describe(state));
  }
}
