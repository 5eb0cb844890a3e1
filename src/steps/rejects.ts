import { InputError } from '../core/errors.ts';
import { sum } from '../core/numbers.ts';
import { counted, formatCount } from '../core/text.ts';
import type { Reject } from '../data/contract.ts';
import type { RejectCount } from '../documents/job.ts';

/** So few bad rows fail a file only when they are most of it. */
const FEW_ROWS = 10;

/** Commonest first. Each cause keeps the example that comes first in `counts`. */
export function mergeRejectCounts(counts: Iterable<RejectCount>): RejectCount[] {
  const merged = new Map<string, RejectCount>();
  for (const entry of counts) {
    const first = merged.get(entry.cause);
    if (first) first.count += entry.count;
    else merged.set(entry.cause, { ...entry });
  }
  return [...merged.values()].sort((a, b) => b.count - a.count);
}

export function countRejects(file: string, rejects: Reject[]): RejectCount[] {
  return mergeRejectCounts(
    rejects.map(({ kind, cause, row, reason }) => ({
      kind,
      cause,
      count: 1,
      example: `${file}, row ${row}: ${reason}`,
    })),
  );
}

export function totalOf(counts: RejectCount[]): number {
  return sum(counts, ({ count }) => count);
}

/** A file with many unreadable rows was probably misunderstood as a whole, so its other rows are not trusted. */
export function checkReadable(file: string, read: number, counts: RejectCount[], maxShare: number): void {
  const unreadable = counts.filter(({ kind }) => kind === 'unreadable');
  const count = totalOf(unreadable);
  if (count <= maxShare * read || (count <= FEW_ROWS && count <= read / 2)) return;
  throw new InputError(
    `${file}: ${formatCount(count)} of ${counted(read, 'row')} cannot be read, which is more than data.maxUnreadable ` +
      `(${maxShare}) allows. The commonest fault is as in ${sentence(unreadable[0].example)} ` +
      'Mend the file, or the column or expression in the pipeline, or raise data.maxUnreadable.',
  );
}

export function rejectWarnings(counts: RejectCount[]): string[] {
  return counts
    .slice(0, 5)
    .map(({ count, example }) => `${counted(count, 'row')} rejected, as in ${sentence(example)}`);
}

function sentence(text: string): string {
  return /[.?]$/.test(text) ? text : `${text}.`;
}
