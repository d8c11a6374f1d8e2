// The text of docs/scpi-reference.md, made from the command table.
import type { Command } from './command.js';
import { UNSUPPORTED } from './commands/unsupported.js';
import { ERROR_TEXTS } from './errors.js';
import { CHAPTERS, LEVEL_COMMANDS } from './table.js';

const code = (text: string): string => `\`${text}\``;
const row = (cells: string[]): string =>
  `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
const table = (head: string[], rows: string[][]): string =>
  [head, head.map(() => '---'), ...rows].map(row).join('\n');

function commandRow({ header, takes, set, query, help, kiss = '' }: Command): string[] {
  const setter = set && code([header, takes].filter(Boolean).join(' '));
  const usage = setter ? `${setter}${query ? ' and `?`' : ''}` : code(`${header}?`);
  return [usage, help, kiss];
}

export function scpiReference(): string {
  const chapters = Object.entries({
    ...CHAPTERS,
    'With a table of levels': LEVEL_COMMANDS.table,
    'With the level on the knob': LEVEL_COMMANDS.knob,
  }).map(
    ([title, commands]) =>
      `## ${title}\n\n${table(['Command', 'Meaning', 'KISS'], commands.map(commandRow))}`,
  );
  const refusals = UNSUPPORTED.map(({ patterns, why }) => [
    patterns.map((pattern) => code(pattern.replace('[SOURce[1]:]', ''))).join(', '),
    why,
  ]);
  const errors = Object.entries(ERROR_TEXTS);
  const parts = [
    '# SCPI reference',
    '<!-- Made from src/scpi/commands/ by "npm run generate". Do not edit. -->',
    'Capitals are the short form, and brackets are optional. [SCPI](scpi.md) has the rules.',
    ...chapters,
    `## What the board cannot do\n\nThese, and the headers below them, give error -241, unless \`--level\` adds them. Their queries also answer \`9.91E+37\`.\n\n${table(['Header', 'Why'], refusals)}`,
    `## Errors\n\n${table(['Number', 'Text'], errors)}`,
  ];
  return `${parts.join('\n\n')}\n`;
}
