// What the noise mode gives in a receiver's bandwidth.
import { noiseIn, type State } from './api.js';
import { input, part, setText } from './dom.js';
import { attempt } from './errors.js';
import { Newest } from './newest.js';
import { formatSi, parseQuantity } from './quantities.js';

async function figuresFor([centre, bandwidth]: [string, string]): Promise<string> {
  const { densityVoltsPerRootHz, voltsRms, estimated } = await noiseIn(
    parseQuantity(centre, 'Hz'),
    parseQuantity(bandwidth, 'Hz'),
  );
  const figures = `${formatSi(voltsRms ?? 0, 'V')} rms and ${formatSi(densityVoltsPerRootHz, 'V')}/√Hz`;
  return `${figures} at the FIXED output${estimated ? ', estimated for this firmware' : ''}.`;
}

export class NoiseFigures {
  private shownFor = '';
  private readonly loader = new Newest(async (band: [string, string]) => {
    let text = '';
    await attempt(part('noise-error'), async () => (text = await figuresFor(band)));
    setText(part('noise-figures'), text);
  });

  constructor() {
    part('noise').addEventListener('change', () => this.load());
  }

  show({ settings, clockHz, firmware }: State, isLive: boolean): void {
    const isNoise = settings?.mode === 'noise' && !settings.sweep;
    part('noise').hidden = !isNoise;
    const key = isNoise && isLive ? `${clockHz} ${firmware?.kind ?? ''}` : '';
    if (key && key !== this.shownFor) this.load();
    this.shownFor = key;
  }

  private load(): void {
    this.loader.offer([input('noise-centre').value, input('noise-bandwidth').value]);
  }
}
