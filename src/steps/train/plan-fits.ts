import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { allRows, type CategoryColumn, categoriesOf, labelColumn, numbersOf, type Table } from '../../core/table.ts';
import { listOf } from '../../core/text.ts';
import type { Classes } from '../../documents/version.ts';
import { matchLevels, UNSEEN } from '../../features/levels.ts';
import { baselineOutput } from '../../metrics/baseline.ts';
import { fitClasses, labelsOf } from '../../metrics/labels.ts';
import { defaultMetric } from '../../metrics/metrics.ts';
import type { Outcomes } from '../../metrics/outcomes.ts';
import type { Criterion } from '../../metrics/selection.ts';
import { outputWidth } from '../../model/output.ts';
import type { TargetSpec } from '../../spec/target.ts';
import { foldStarts } from '../../split/split.ts';
import { type RunContext, trainingStep } from './context.ts';
import { type Division, rowFilesOn } from './division.ts';
import { type FoldFit, planFolds } from './fold-tasks.ts';
import { splitRows } from './split-rows.ts';
import { storeRows } from './store-rows.ts';
import { withRows } from './warm-rows.ts';

export interface TargetPlan extends Criterion {
  name: string;
  classes?: Classes;
  /** The output of a model that knows no feature. */
  baseline: number[];
  /** The share of each fold's rows whose predictions are kept; 0 if nothing would read them. */
  keptShare: number;
}

export interface FitPlan {
  division: Division;
  /** Whether the best models go on to learn the test rows. */
  refits: boolean;
  targets: TargetPlan[];
  foldTasks: FoldFit[][];
  /** Under `split.by`, where each fold begins. */
  foldStarts: number[];
}

/** Out-of-fold predictions are kept for every candidate, since the best is not known yet. So a sweep keeps fewer rows. */
const MOST_KEPT_ROWS = 100_000;
const FEWEST_KEPT_ROWS = 5000;
const MOST_KEPT_NUMBERS = 16_000_000;

export const classCountOf = ({ classes }: TargetPlan): number => classes?.names.length ?? 0;

export function targetOf({ targets }: Pick<FitPlan, 'targets'>, name: string): TargetPlan {
  return targets.find((target) => target.name === name) as TargetPlan;
}

export function labelsFor(
  { run }: RunContext,
  table: Table,
  { name, classes }: Pick<TargetPlan, 'name' | 'classes'>,
): Outcomes {
  return labelsOf(table, name, classes, run.spec.targets[name]);
}

export function blendName({ models }: TargetSpec): string | undefined {
  return Object.keys(models).find((name) => models[name].algorithm === 'blend');
}

function keptShare({ run, models }: RunContext, target: string, { label, classCount }: Outcomes): number {
  const spec = run.spec.targets[target];
  if (!blendName(spec) && spec.interval === undefined && typeof spec.threshold !== 'string') return 0;
  const candidates = sum(models, (model) => (model.target === target ? model.candidates.length : 0));
  const affordable = Math.max(FEWEST_KEPT_ROWS, MOST_KEPT_NUMBERS / candidates / outputWidth(classCount));
  return Math.min(1, Math.min(MOST_KEPT_ROWS, affordable) / label.length);
}

/** A row for each class of the sample, and for each that only other parts have. */
function withEveryClass(sample: CategoryColumn, elsewhere: string[]): CategoryColumn {
  const others: CategoryColumn = { ...sample, levels: [...new Set(elsewhere)] };
  const places = matchLevels(others, sample.levels);
  const levels = [...sample.levels, ...others.levels.filter((_, code) => places[code] === UNSEEN)];
  return { ...sample, levels, codes: new Int32Array(allRows(levels.length)) };
}

function weightless(target: string, { parts }: Division): InputError {
  const fault =
    parts.train > 1
      ? `every row of the first of ${parts.train} parts, on which settings are chosen. Leave rows of weight 0 out under "filter"`
      : 'every training row. Give some rows a weight';
  return new InputError(`targets.${target}.weight is 0 for ${fault}.`);
}

function planTarget(
  context: RunContext,
  division: Division,
  table: Table,
  name: string,
  classesElsewhere: string[],
): TargetPlan {
  const spec = context.run.spec.targets[name];
  const classes =
    spec.task === 'classification'
      ? fitClasses(name, spec, withEveryClass(categoriesOf(table, labelColumn(name)), classesElsewhere))
      : undefined;
  if (classes && classes.names.length > 2 && spec.threshold !== undefined) {
    const fault = `a threshold parts two classes, and the label has ${listOf(classes.names)}`;
    throw new InputError(`targets.${name}.threshold: ${fault}. Name one as "positive", or remove it.`);
  }
  const labels = labelsFor(context, table, { name, classes });
  if (labels.weight?.every((weight) => weight === 0)) throw weightless(name, division);
  return {
    name,
    metric: spec.metric ?? defaultMetric(labels.classCount, spec.loss),
    threshold: spec.threshold,
    classes,
    baseline: baselineOutput(labels),
    keptShare: keptShare(context, name, labels),
  };
}

/** Settles what all fits share: each target's classes and metric, the folds, and the tasks that fit them. */
export const planFits = trainingStep(
  'planFits',
  async (context): Promise<FitPlan> => {
    const { blobs, job, run, reading } = context;
    const { division } = await splitRows.result(blobs, job);
    const rowFiles = await storeRows.results(
      blobs,
      job,
      division.parts.train > 1 ? rowFilesOn(division, 'train').length : 0,
    );
    return withRows(context, { division, side: 'train' }, (table) => {
      const targets = Object.keys(run.spec.targets).map((name, index) =>
        planTarget(
          context,
          division,
          table,
          name,
          rowFiles.flatMap(({ classes }) => classes[index]),
        ),
      );
      return {
        division,
        refits: run.spec.split.refit === true,
        targets,
        foldTasks: planFolds(context, table.length, (name) => classCountOf(targetOf({ targets }, name))),
        foldStarts: reading.splitBy ? foldStarts(numbersOf(table, reading.splitBy), run.spec.folds) : [],
      };
    });
  },
  ({ foldTasks, targets, refits }) => ({
    foldTasks: foldTasks.length,
    models: new Set(foldTasks.flat().map(({ model }) => model)).size,
    targets: targets.length,
    refits,
  }),
);
