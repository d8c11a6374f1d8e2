import { bare, type Command } from '../command.js';
import {
  formatBoolean,
  formatReal,
  formatString,
  NOT_A_NUMBER,
  single,
  toNumber,
} from '../parameters.js';

export const CALIBRATION: Command[] = [
  {
    header: 'CALibration:FREQuency',
    takes: '<hertz>',
    help: 'What a counter reads for the present sine. The output does not move. The query gives the stored reading, or NaN.',
    set: ({ generator, client }, parameters) =>
      generator.calibration.measure(client, toNumber(single(parameters), 'hertz')),
    query: bare(({ generator }) => {
      const { calibration } = generator.state;
      return calibration ? formatReal(calibration.measuredHz) : NOT_A_NUMBER;
    }),
  },
  {
    header: 'CALibration:CLOCk',
    help: "The crystal's rate, as all frequencies and times are worked out.",
    query: bare(({ scales }) => formatReal(scales.clockHz)),
  },
  {
    header: 'CALibration:DATE',
    help: 'When the stored calibration was made, in ISO 8601, or `"NONE"`.',
    query: bare(({ generator }) => formatString(generator.state.calibration?.at ?? 'NONE')),
  },
  {
    header: 'CALibration:STATe',
    help: 'Whether a calibration is in use. `--clock-hz` overrides one.',
    query: bare(({ generator }) => formatBoolean(generator.state.calibration?.inUse ?? false)),
  },
  {
    header: 'CALibration:CLEar',
    help: 'Forgets the calibration. `*RST` does not.',
    set: bare(({ generator, client }) => generator.calibration.clear(client)),
  },
];
