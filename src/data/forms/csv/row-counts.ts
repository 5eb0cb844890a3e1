// How the tasks that read a file's stretches learn their row numbers, with no pass over the file before them.
// Each posts what it counted, and adds up the posts before its own: a prefix sum by "decoupled look-back".
import { setTimeout as sleep } from 'node:timers/promises';
import type { Scratch } from '../../contract.ts';

/** The rows from the byte `start` up to `end`, where the next stretch's rows start. */
export interface Count {
  start: number;
  end: number;
  rows: number;
  /** Known once the start has been checked against the stretches before. Until then, the start is a guess. */
  rowsBefore?: number;
}

const countName = (index: number): string => `count-${index}`;

export function postCount(scratch: Scratch, index: number, count: Count): Promise<void> {
  return scratch.put(countName(index), Buffer.from(JSON.stringify(count)));
}

const POLL_MS = 40;

async function findCount(scratch: Scratch, index: number, deadline = 0): Promise<Count | undefined> {
  for (; ; await sleep(POLL_MS)) {
    const bytes = await scratch.find(countName(index));
    if (bytes) return JSON.parse(Buffer.from(bytes).toString());
    if (performance.now() >= deadline) return undefined;
  }
}

export interface LookBack {
  /** Where the file's first row starts. */
  first: number;
  /** How long to wait for other tasks, before doing their counting for them. So no order of tasks can block. */
  patienceMs: number;
  count(index: number, start: number): Promise<Count>;
}

/** Where a stretch's first row starts, and how many rows come before it. */
export async function lookBack(
  scratch: Scratch,
  index: number,
  { first, patienceMs, count }: LookBack,
): Promise<{ start: number; rowsBefore: number }> {
  const deadline = performance.now() + patienceMs;
  const posted = new Map<number, Count | undefined>();
  let [next, start, rowsBefore] = [index, first, 0];
  for (; next > 0; next--) {
    const found = await findCount(scratch, next - 1);
    posted.set(next - 1, found);
    if (found?.rowsBefore === undefined) continue;
    [start, rowsBefore] = [found.end, found.rowsBefore + found.rows];
    break;
  }
  for (; next < index; next++) {
    let found = posted.get(next) ?? (await findCount(scratch, next, deadline));
    if (found?.start !== start) {
      found = await count(next, start);
      await postCount(scratch, next, { ...found, rowsBefore });
    }
    [start, rowsBefore] = [found.end, rowsBefore + found.rows];
  }
  return { start, rowsBefore };
}
