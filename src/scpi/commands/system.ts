import { bare, choice, type Command } from '../command.js';
import { single, toInteger } from '../parameters.js';
import { ALL_BITS, type Status, type StatusRegister } from '../status.js';

function registerRows(mnemonic: string, of: (status: Status) => StatusRegister): Command[] {
  const mask = (
    node: string,
    field: 'enable' | 'positive' | 'negative',
    help: string,
  ): Command => ({
    header: `STATus:${mnemonic}:${node}`,
    takes: '<0 to 65535>',
    help,
    set: ({ status }, parameters) =>
      (of(status)[field] = toInteger(single(parameters), 0, 0xffff) & ALL_BITS),
    query: bare(({ status }) => String(of(status)[field])),
  });
  return [
    {
      header: `STATus:${mnemonic}[:EVENt]`,
      help: 'What has happened since this was last read.',
      query: bare(({ status }) => String(of(status).takeEvent())),
    },
    {
      header: `STATus:${mnemonic}:CONDition`,
      help: 'What holds now.',
      query: bare(({ status }) => String(of(status).condition)),
    },
    mask('ENABle', 'enable', 'The events that show in the status byte.'),
    mask('PTRansition', 'positive', 'The conditions whose start is an event.'),
    mask('NTRansition', 'negative', 'The conditions whose end is an event.'),
  ];
}

export const SYSTEM: Command[] = [
  {
    header: 'SYSTem:ERRor[:NEXT]',
    help: 'This connection\'s oldest error, or `0,"No error"`.',
    query: bare(({ status }) => status.nextError()),
  },
  {
    header: 'SYSTem:ERRor:COUNt',
    help: 'How many errors wait.',
    query: bare(({ status }) => String(status.errors.length)),
  },
  { header: 'SYSTem:VERSion', help: 'The SCPI version.', query: bare(() => '1999.0') },
  {
    header: 'SYSTem:HELP:HEADers',
    help: 'Every header, each in quotes, on one line.',
    query: bare(({ headers }) => headers.map((header) => `"${header}"`).join(',')),
  },
  ...['REMote', 'LOCal', 'RWLock'].map((node) => ({
    header: `SYSTem:${node}`,
    help: 'Accepted. The board has no keys to lock out.',
    set: bare(() => undefined),
  })),
  choice(
    { REMote: true, LOCal: true, RWLock: true },
    {
      header: 'SYSTem:COMMunicate:RLSTate',
      help: 'The same. It always reads `REM`.',
      get: () => true,
      set: () => undefined,
    },
  ),
  ...registerRows('OPERation', (status) => status.operation),
  ...registerRows('QUEStionable', (status) => status.questionable),
  {
    header: 'STATus:PRESet',
    help: 'Resets the masks of both registers.',
    set: bare(({ status }) => {
      status.operation.preset();
      status.questionable.preset();
    }),
  },
];
