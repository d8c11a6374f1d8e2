// The event loop also serves the board, so all long work stands in one line, and each turn of the
// loop lets one piece of it run. However many clients are at work, an off waits for only a few.

/** Long work gets at least one turn in so many. */
const MAX_SKIPPED = 32;

const waiting: (() => void)[] = [];
let hasAccepted = false;
let skipped = 0;

function wakeNext(): void {
  if (!hasAccepted || ++skipped === MAX_SKIPPED) {
    skipped = 0;
    waiting.shift()?.();
  }
  if (waiting.length > 0) setImmediate(wakeNext);
}

/** Node accepts one connection a turn, so turns must be short while an off may be behind others. */
export function hurryToNextConnection(): void {
  if (!hasAccepted) setImmediate(() => (hasAccepted = false));
  hasAccepted = true;
}

/** Whether this turn has accepted a connection, so that more may be waiting. */
export const isHurrying = (): boolean => hasAccepted;

/** Call it after about a millisecond's work. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(wakeNext);
  });
}

/** For items that take a few microseconds each. */
export const ITEMS_A_TURN = 250;

/** Gives the numbers from 0 to below `count` in batches, one a turn. The first does not wait. */
export async function* inTurns(count: number): AsyncGenerator<number[]> {
  for (let start = 0; start < count; start += ITEMS_A_TURN) {
    if (start > 0) await nextTurn();
    yield Array.from({ length: Math.min(ITEMS_A_TURN, count - start) }, (_, i) => start + i);
  }
}

export async function mapInTurns<Item, Result>(
  items: readonly Item[],
  map: (item: Item) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += ITEMS_A_TURN) {
    if (start > 0) await nextTurn();
    results.push(...items.slice(start, start + ITEMS_A_TURN).map((item) => map(item)));
  }
  return results;
}
