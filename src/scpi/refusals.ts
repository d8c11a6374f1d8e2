// A script for another instrument seldom reads its errors. After `FUNC SQU` has been refused, its
// `OUTP ON` would put a sine on the air, so a refusal keeps the signal that it spoils off the air.
import type { Settings } from '../kiss/settings.js';

/** The signals that come out wrong if a command is refused. */
export interface Scope {
  includes: (settings: Settings) => boolean;
  /** The command asks for silence until some input comes, so its refusal also switches off. */
  silences?: boolean;
}

const isPulsed = ({ mode, sweep }: Settings): boolean =>
  !sweep && (mode === 'burst' || mode === 'pulse');

export const SCOPES = {
  any: { includes: () => true },
  level: { includes: () => true },
  load: { includes: () => true },
  gate: { includes: () => true, silences: true },
  carrier: { includes: ({ mode, sweep }) => sweep || mode !== 'noise' },
  noise: { includes: ({ mode, sweep }) => !sweep && mode === 'noise' },
  sweep: { includes: ({ sweep }) => sweep },
  pulses: { includes: isPulsed },
  burstGate: { includes: isPulsed, silences: true },
  trigger: { includes: (settings) => settings.sweep || isPulsed(settings), silences: true },
} satisfies Record<string, Scope>;

/** One connection's refused commands that it has neither read of nor put right. */
export class Refusals {
  /** By the row's header. */
  private readonly open = new Map<string, { typed: string; scope: Scope }>();

  get isEmpty(): boolean {
    return this.open.size === 0;
  }

  add(header: string, typed: string, scope: Scope): void {
    this.open.set(header, { typed, scope });
  }

  delete(header: string): void {
    this.open.delete(header);
  }

  clear(): void {
    this.open.clear();
  }

  /** The refused command whose signal this change would put on the air without it, if any. */
  spoiling(before: Settings, change: Partial<Settings>, only?: Scope[]): string | undefined {
    const after = { ...before, ...change };
    const isOnAir = (settings: Settings, scope: Scope): boolean =>
      settings.output && scope.includes(settings);
    return [...this.open.values()].find(
      ({ scope }) =>
        (only?.includes(scope) ?? true) && isOnAir(after, scope) && !isOnAir(before, scope),
    )?.typed;
  }
}
