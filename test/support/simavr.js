// A second opinion from an emulator that shares no code with ours.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { IMAGE } from './bench-chip.js';
import { needs } from './tools.js';

export const NEEDS_SIMAVR = needs('gcc', 'libsimavr-dev');

/** Gives a function that plays steps of [input, ms to wait] from power-up, and gives the trace. */
export function buildSimavr(t, flash = IMAGE.flash) {
  const folder = t.testdir({ image: Buffer.from(flash) });
  const tracer = join(folder, 'simavr-trace');
  const source = join(import.meta.dirname, 'simavr-trace.c');
  execFileSync('gcc', ['-O2', '-Wall', '-Werror', '-o', tracer, source, '-lsimavr']);
  return (steps) => {
    const args = steps.flatMap(([input, ms]) => [
      Buffer.from(input).toString('hex'),
      String(Math.round(ms * 12_000)),
    ]);
    const output = execFileSync(tracer, [join(folder, 'image'), ...args], {
      encoding: 'ascii',
      maxBuffer: 1 << 28,
    });
    const trace = { cycles: [], levels: [], edges: [], heard: '' };
    for (const [, kind, cycle, value] of output.matchAll(/^([DSU]) (\d+) (\d+)$/gm)) {
      if (kind === 'U') trace.heard += String.fromCharCode(Number(value));
      else if (kind === 'S') trace.edges.push({ cycle: Number(cycle), high: value === '1' });
      else (trace.cycles.push(Number(cycle)), trace.levels.push(Number(value)));
    }
    return trace;
  };
}
