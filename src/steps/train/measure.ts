// What a target's models say of one part of the test rows.
import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { categoriesOf, labelColumn, rowsWhere, type Table, takeRows } from '../../core/table.ts';
import { counted, listOf } from '../../core/text.ts';
import { INTERVAL_MODEL } from '../../documents/version.ts';
import { fitLevels } from '../../features/levels.ts';
import { constantOutput } from '../../gate/trial.ts';
import { knownLabels } from '../../metrics/labels.ts';
import type { Outcomes } from '../../metrics/outcomes.ts';
import { mixOutputs } from '../../model/blend.ts';
import { boundsOf, type Interval } from '../../model/interval.ts';
import { type Model, predict } from '../../model/model.ts';
import { type MetricSummary, summariseMetrics } from '../../parts/metric-summary.ts';
import { readDocument } from '../../store/documents.ts';
import { type Choice, chooseModel } from './choose.ts';
import { type RunContext, trainingStep } from './context.ts';
import { readMeasured } from './model-paths.ts';
import { labelsFor, planFits, type TargetPlan } from './plan-fits.ts';
import { withRows } from './warm-rows.ts';

/** Sums that add up over parts. */
export interface TestCounts {
  rows: number;
  /** Rows of classes that training never saw, which cannot be measured. */
  strays: { rows: number; classes: string[] };
  /** Weights: of all rows, of those within their bounds, and times their width. */
  interval?: { weight: number; covered: number; width: number };
}

export interface Predicted {
  table: Table;
  outcomes: Outcomes;
  /** In the order of the choice's models, and then the baseline's. */
  outputs: Float64Array[];
  counts: TestCounts;
}

const MOST_STRAY_CLASSES = 20;

function coverageOf(
  interval: Interval,
  table: Table,
  { label, weight }: Outcomes,
  output: Float64Array,
): TestCounts['interval'] {
  const { lower, upper } = boundsOf(interval, table, output);
  const sums = { weight: 0, covered: 0, width: 0 };
  for (let row = 0; row < label.length; row++) {
    const w = weight ? weight[row] : 1;
    sums.weight += w;
    sums.width += w * (upper[row] - lower[row]);
    if (label[row] >= lower[row] && label[row] <= upper[row]) sums.covered += w;
  }
  return sums;
}

/** `inspect` is shown each model but the blend, whose output follows from theirs. */
export async function predictTestRows(
  context: RunContext,
  target: TargetPlan,
  { models, best }: Choice,
  all: Table,
  inspect?: (name: string, model: Model) => void,
): Promise<Predicted> {
  const labels = labelsFor(context, all, target);
  const { rows, outcomes } = knownLabels(labels);
  const table = rows.length < all.length ? takeRows(all, rows) : all;
  const strays = rowsWhere(all.length, (row) => Number.isNaN(labels.label[row]));
  const unknown = strays.length > 0 ? fitLevels(categoriesOf(all, labelColumn(target.name)), strays) : [];
  const classes = unknown.slice(0, MOST_STRAY_CLASSES).map(({ level }) => level);

  const outputs = new Map<string, Float64Array>();
  for (const { name, result } of models) {
    if (result.weights) {
      const ofMembers = Object.keys(result.weights).map((member) => outputs.get(member) as Float64Array);
      outputs.set(name, mixOutputs(Object.values(result.weights), ofMembers));
    } else {
      const model = await readMeasured(context, { target: target.name, name });
      inspect?.(name, model);
      outputs.set(name, predict(model, table));
    }
  }
  const counts: TestCounts = { rows: rows.length, strays: { rows: strays.length, classes } };
  if (context.run.spec.targets[target.name].interval) {
    const interval = await readDocument<Interval>(context.blobs, context.artifacts.model(target.name, INTERVAL_MODEL));
    counts.interval = coverageOf(interval, table, outcomes, outputs.get(best) as Float64Array);
  }
  return { table, outcomes, outputs: [...outputs.values(), constantOutput(target.baseline, table.length)], counts };
}

/** An unknown class often means a misspelt label, and so fails the run if most rows have one. */
export function strayWarnings({ name, classes }: TargetPlan, parts: TestCounts[]): string[] {
  const strays = sum(parts, (part) => part.strays.rows);
  if (strays === 0) return [];
  const unknown = [...new Set(parts.flatMap((part) => part.strays.classes))];
  const fault = `${counted(strays, 'test row')} with a class that no training row has (${listOf(unknown)})`;
  if (strays <= sum(parts, ({ rows }) => rows)) return [`${name}: the metrics leave out ${fault}.`];
  const remedy = `Training has ${listOf(classes?.names ?? [])}: make the label spell both alike.`;
  throw new InputError(`targets.${name}.label: there are ${fault}. ${remedy}`);
}

export function summariseAll({ models }: Choice, { outcomes, outputs }: Predicted): MetricSummary[] {
  return outputs.map((output, place) => summariseMetrics(outcomes, output, models[place]?.result.threshold));
}

/** Summarises every target on one of the test rows' further parts. The first is `evaluateTarget`'s own. */
export const measurePart = trainingStep('measurePart', async (context, index) => {
  const { blobs, job } = context;
  const { division, targets } = await planFits.result(blobs, job);
  const choices = await chooseModel.results(blobs, job, targets.length);
  return withRows(context, { division, side: 'test', part: index + 1 }, async (table) => {
    const measured: { counts: TestCounts; summaries: MetricSummary[] }[] = [];
    for (const [place, target] of targets.entries()) {
      const predicted = await predictTestRows(context, target, choices[place], table);
      measured.push({ counts: predicted.counts, summaries: summariseAll(choices[place], predicted) });
    }
    return { targets: measured };
  });
});
