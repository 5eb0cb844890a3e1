// How many rows one task can hold, and what to change when that is too few.
import { InputError } from '../../core/errors.ts';
import { limits } from '../../core/limits.ts';
import { sum } from '../../core/numbers.ts';
import { numberSetting, settingNames } from '../../core/settings.ts';
import { counted, formatCount } from '../../core/text.ts';
import { learners } from '../../learn/learners.ts';
import type { Side } from '../../split/split.ts';
import type { ModelPlan } from '../plan.ts';
import type { RunContext } from './context.ts';
import type { IngestedPiece } from './ingest-piece.ts';
import { outcomeColumns } from './rows.ts';

const MB = 2 ** 20;
/** What a 4 GB instance leaves a worker, beside the Functions host. */
const DEFAULT_BUDGET_MB = 3000;
/** Once rows are divided, smaller parts cost little more, and two tasks fit an instance. */
const PART_BUDGET_MB = 1200;
/** Node, DuckDB and the shards on their way in. */
const FIXED_BYTES = 350 * MB;
/** A row's place in the split, its label as a number, its index in a fold and its validation output. */
const BOOKKEEPING_BYTES = 28;
/** A distinct category's place in the maps that merge and rank levels, and each character of its text and its key. */
const IDENTIFIER_BYTES = 240;
const CHARACTER_BYTES = 4;
/** Memory alone never makes smaller parts: settings chosen on so few rows would suit the whole badly. */
const FEWEST_PART_ROWS = 20_000;
const MOST_PARTS = 256;

/** A task's memory, by its cause. */
interface Need {
  total: number;
  table: number;
  heaviest: { model: ModelPlan; bytes: number };
}

function needOf({ run, reading, models }: RunContext, pieces: IngestedPiece[]): (rows: number) => Need {
  const targets = Object.keys(run.spec.targets);
  const classCountOf = (target: string): number => {
    const { task, positive } = run.spec.targets[target];
    const shown = pieces.reduce((most, { classCounts }) => Math.max(most, classCounts[targets.indexOf(target)]), 2);
    return task === 'regression' ? 0 : positive === undefined ? Math.min(shown, limits.classes) : 2;
  };
  const classCounts = models.map(({ target }) => classCountOf(target));
  const widthOf = (columns: { kind: string }[]): number => sum(columns, ({ kind }) => (kind === 'category' ? 4 : 8));
  const texts = sum(
    pieces,
    ({ identifiers }) => IDENTIFIER_BYTES * identifiers.count + CHARACTER_BYTES * identifiers.characters,
  );
  const perRow = BOOKKEEPING_BYTES + 8 * outcomeColumns(run.spec).length + texts / sum(pieces, ({ kept }) => kept);

  return (rows) => {
    const fits = models.flatMap((model, index) =>
      model.candidates.map(({ settings }) => {
        const size = { rows, features: model.features, classCount: classCounts[index] };
        return { model, bytes: learners[model.algorithm].workingBytes(size, settings) };
      }),
    );
    const heaviest = fits.reduce((most, fit) => (fit.bytes > most.bytes ? fit : most));
    const peak = Math.max(rows * widthOf(reading.columns), rows * widthOf(reading.features) + heaviest.bytes);
    return { total: FIXED_BYTES + peak + rows * perRow, table: rows * (widthOf(reading.columns) + perRow), heaviest };
  };
}

/** The most rows, up to `all`, whose need is within the budget. */
function rowsWithin(need: (rows: number) => Need, budgetMb: number, all: number): number {
  let [low, high] = [0, all];
  if (need(all).total <= budgetMb * MB) return all;
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (need(middle).total <= budgetMb * MB) low = middle;
    else high = middle;
  }
  return low;
}

/** What makes a model's fit lighter, in its own parameters. */
function lighterModel({ target, name, algorithm }: ModelPlan): string {
  const key = `targets.${target}.models.${name}`;
  return `${key}: ${learners[algorithm].smallerModel ?? 'Give it fewer features, with a formula, or remove it'}`;
}

/** Leaves the remedy, in case the model's fit passes a task's limits. */
export function adviseOnFit({ adviseOnLimit }: RunContext, model: ModelPlan): void {
  adviseOnLimit(`${lighterModel(model)}, or lower ${settingNames.taskRows}.`);
}

function tooLarge(
  { reading }: RunContext,
  rows: number,
  budgetMb: number,
  { total, table, heaviest }: Need,
): InputError {
  const cause =
    budgetMb * MB <= FIXED_BYTES
      ? 'Raise that setting'
      : heaviest.bytes > table
        ? lighterModel(heaviest.model)
        : `Declare fewer than ${counted(reading.columns.length, 'column')}, above all of text and identifiers`;
  return new InputError(
    `A task of ${counted(rows, 'row')} needs about ${formatCount(Math.ceil(total / MB))} MB, and a worker has ` +
      `${formatCount(budgetMb)} MB (${settingNames.memoryMb}). ${cause}.`,
    'too-large',
  );
}

function tooManyParts({ run }: RunContext, rows: number, taskRows: number): InputError {
  // A sample's size varies, and the figure is rounded: stay a little under.
  const sample = Number(((0.93 * run.spec.split.sample * MOST_PARTS * taskRows) / rows).toPrecision(2));
  const raised = taskRows === numberSetting('taskRows') ? settingNames.taskRows : settingNames.memoryMb;
  return new InputError(
    `${counted(rows, 'row')} make more than ${MOST_PARTS} parts of ${formatCount(taskRows)}. ` +
      `Set split.sample to ${sample}, or raise ${raised}.`,
    'too-large',
  );
}

/** Divides each side into parts that a task can hold, or refuses a run that no division would help. */
export function planParts(
  context: RunContext,
  { train, test }: Record<Side, number>,
  pieces: IngestedPiece[],
): { parts: Record<Side, number>; taskRows: number } {
  // Such a run was fitted whole by the first release, and only its test rows may be wanted again.
  if (context.run.registering !== undefined) return { parts: { train: 1, test: 1 }, taskRows: train + test };
  const need = needOf(context, pieces);
  const budgetMb = numberSetting('memoryMb') ?? DEFAULT_BUDGET_MB;
  const stated = numberSetting('taskRows');
  const larger = Math.max(train, test);
  const fewest = Math.min(larger, FEWEST_PART_ROWS, stated ?? larger);
  const most = rowsWithin(need, budgetMb, Math.min(train + test, stated ?? train + test));
  if (most < fewest) throw tooLarge(context, fewest, budgetMb, need(fewest));

  const comfortable = Math.max(fewest, Math.ceil(larger / MOST_PARTS), rowsWithin(need, PART_BUDGET_MB, most));
  const taskRows = stated || most >= larger ? most : Math.min(most, comfortable);
  if (larger > MOST_PARTS * taskRows) throw tooManyParts(context, larger, taskRows);
  return { parts: { train: Math.ceil(train / taskRows), test: Math.ceil(test / taskRows) }, taskRows };
}
