import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { numberSetting, settingNames } from '../../core/settings.ts';
import { counted, formatCount } from '../../core/text.ts';
import { learners } from '../../learn/learners.ts';
import type { RunContext } from './context.ts';
import { outcomeColumns } from './rows.ts';

const MB = 2 ** 20;
/** What a 4 GB instance leaves a worker, beside the Functions host. */
const DEFAULT_BUDGET_MB = 3000;
/** Node, DuckDB and the shards on their way in. */
const FIXED_BYTES = 350 * MB;
/** A row's place in the split, its label as a number, its index in a fold and its validation output. */
const BOOKKEEPING_BYTES = 28;

/** A distinct category's text, and its place in the maps that merge and rank levels. */
const IDENTIFIER_BYTES = 320;

type ClassCounts = (target: string) => number;

function neededBytes({ run, reading, models }: RunContext, rows: number, classCounts: ClassCounts): number {
  const bytesOf = (columns: { kind: string }[]): number =>
    rows * sum(columns, ({ kind }) => (kind === 'category' ? 4 : 8));
  const fitting = models.flatMap(({ target, algorithm, features, candidates }) => {
    const size = { rows, features, classCount: classCounts(target) };
    return candidates.map(({ settings }) => learners[algorithm].workingBytes(size, settings));
  });
  const peak = Math.max(bytesOf(reading.columns), bytesOf(reading.features) + Math.max(...fitting));
  return FIXED_BYTES + peak + rows * (BOOKKEEPING_BYTES + 8 * outcomeColumns(run.spec).length);
}

/** Refuses a run that would exhaust a worker. Until the classes are known, two are assumed. */
export function checkMemory(
  context: RunContext,
  { rows, identifiers }: { rows: number; identifiers: number },
  knownClassCounts?: ClassCounts,
): void {
  const { split, targets } = context.run.spec;
  const classCounts: ClassCounts = knownClassCounts ?? ((target) => (targets[target].task === 'regression' ? 0 : 2));
  const budgetMb = numberSetting('memoryMb') ?? DEFAULT_BUDGET_MB;
  const neededMb = (share: number): number =>
    Math.ceil((neededBytes(context, rows * share, classCounts) + identifiers * share * IDENTIFIER_BYTES) / MB);
  if (neededMb(1) <= budgetMb) return;

  let share = 1;
  while (share * rows >= 100 && neededMb(share) > budgetMb) share *= 0.95;
  // A sample's size varies, and the figure is rounded: stay a little under.
  const sample = Number((0.93 * share * split.sample).toPrecision(2));
  const remedy = neededMb(share) <= budgetMb ? `Set split.sample to ${sample}` : 'Use smaller models';
  throw new InputError(
    `Training on ${counted(rows, 'row')} needs about ${formatCount(neededMb(1))} MB, and a worker has ` +
      `${formatCount(budgetMb)} MB (${settingNames.memoryMb}). ${remedy}, or declare fewer columns.`,
    'too-large',
  );
}
