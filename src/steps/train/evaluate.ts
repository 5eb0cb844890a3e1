import { formatShare, orNull } from '../../core/figures.ts';
import { sum } from '../../core/numbers.ts';
import type { Table } from '../../core/table.ts';
import type { IntervalResult, TargetDetails, TargetResult } from '../../documents/version.ts';
import { fitReference, type Reference } from '../../drift/drift.ts';
import { diagnose } from '../../metrics/diagnostics.ts';
import { permutationImportance } from '../../metrics/importance.ts';
import { asJudged, type Metrics, measure, shortfall } from '../../metrics/metrics.ts';
import type { Description } from '../../model/kind.ts';
import { describeModel, inputsOf, predict } from '../../model/model.ts';
import { watchedColumn } from '../../model/prediction-columns.ts';
import { mergeMetrics } from '../../parts/metric-summary.ts';
import { type Choice, chooseModel } from './choose.ts';
import { type RunContext, trainingStep } from './context.ts';
import {
  measurePart,
  type Predicted,
  predictTestRows,
  strayWarnings,
  summariseAll,
  type TestCounts,
} from './measure.ts';
import { readMeasured } from './model-paths.ts';
import { planFits, type TargetPlan } from './plan-fits.ts';
import { modelColumns } from './rows.ts';
import { withRows } from './warm-rows.ts';

export interface EvaluatedTarget {
  name: string;
  result: TargetResult;
  details: TargetDetails;
  reference: Reference;
  warnings: string[];
}

type FurtherPart = Awaited<ReturnType<typeof measurePart.result>>['targets'][number];

/** A model that learned nothing differs from the baseline by about this share. */
const ROUNDING = 1e-6;
/** An interval is warned of when it covers this much less than was asked, beyond what chance explains. */
const COVERAGE_SLACK = 0.03;

/** Those of each model, and then the baseline's. */
function metricsOf(choice: Choice, first: Predicted, further: FurtherPart[]): Metrics[] {
  const { outcomes, outputs } = first;
  if (further.length === 0)
    return outputs.map((output, place) => measure(outcomes, output, choice.models[place]?.result.threshold));
  return summariseAll(choice, first).map((summary, place) =>
    mergeMetrics([summary, ...further.map(({ summaries }) => summaries[place])], outcomes.classCount),
  );
}

function intervalResult(coverage: number, parts: TestCounts[]): IntervalResult {
  const total = (key: 'weight' | 'covered' | 'width'): number => sum(parts, ({ interval }) => interval?.[key] ?? 0);
  return {
    coverage,
    testCoverage: orNull(total('covered') / total('weight')),
    meanWidth: orNull(total('width') / total('weight')),
  };
}

function resultWarnings(
  name: string,
  { metric, best, baseline, models, interval }: TargetResult,
  rows: number,
): string[] {
  const warnings: string[] = [];
  const [achieved = null, naive = null] = [models[best].test[metric], baseline[metric]];
  if (achieved === null)
    warnings.push(`${name}: ${metric} is undefined on the test rows, whose labels or predictions do not vary enough.`);
  else if (naive !== null && shortfall(metric, achieved, naive) > -ROUNDING * Math.abs(naive)) {
    warnings.push(`${name}: on the test rows, the best model is no better than the baseline, which reads no feature.`);
  }
  if (interval && interval.testCoverage !== null) {
    const { coverage, testCoverage } = interval;
    if (testCoverage < coverage - COVERAGE_SLACK - 2 * Math.sqrt((coverage * (1 - coverage)) / rows)) {
      const shares = `${formatShare(testCoverage)} of the test rows, not ${formatShare(coverage)}`;
      warnings.push(
        `${name}: the interval covers ${shares}. They differ from the training rows, and new rows may too.`,
      );
    }
  }
  return warnings;
}

async function evaluate(
  context: RunContext,
  target: TargetPlan,
  choice: Choice,
  all: Table,
  further: FurtherPart[],
): Promise<EvaluatedTarget> {
  const { name, metric, classes } = target;
  const { task, loss, interval } = context.run.spec.targets[name];
  const { best, models, failed } = choice;
  const descriptions = new Map<string, Description>();
  const predicted = await predictTestRows(context, target, choice, all, (own, model) =>
    descriptions.set(own, describeModel(model)),
  );
  const { table, outcomes, outputs } = predicted;
  const counts = [predicted.counts, ...further.map((part) => part.counts)];
  const ofStrays = strayWarnings(target, counts);

  const metrics = metricsOf(choice, predicted, further);
  const result: TargetResult = {
    task,
    loss,
    metric,
    classes,
    best,
    baselineOutput: target.baseline,
    baseline: metrics[models.length],
    models: Object.fromEntries(models.map((model, place) => [model.name, { ...model.result, test: metrics[place] }])),
    failed,
    interval: interval === undefined ? undefined : intervalResult(interval, counts),
  };
  const details = models.map(({ name: own, result: { threshold }, curve }, place) => [
    own,
    { diagnostics: diagnose(outcomes, outputs[place], threshold), curve, ...descriptions.get(own) },
  ]);

  const bestModel = await readMeasured(context, { target: name, name: best });
  const importance = permutationImportance({
    table,
    features: inputsOf(bestModel),
    outcomes,
    metric,
    predict: (rows) => asJudged(metric, predict(bestModel, rows), result.models[best].threshold),
  });
  return {
    name,
    result,
    details: { importance, models: Object.fromEntries(details) },
    reference: fitReference(watchedColumn(classes, outputs[models.findIndex((model) => model.name === best)])),
    warnings: [
      ...choice.warnings,
      ...ofStrays,
      ...resultWarnings(
        name,
        result,
        sum(counts, ({ rows }) => rows),
      ),
    ],
  };
}

/** Measures each of a target's models on all test rows, and draws on their first part for charts and importance. */
export const evaluateTarget = trainingStep('evaluateTarget', async (context, index) => {
  const { blobs, job } = context;
  const [{ division, targets }, choice] = await Promise.all([
    planFits.result(blobs, job),
    chooseModel.result(blobs, job, index),
  ]);
  const further = (await measurePart.results(blobs, job, division.parts.test - 1)).map((part) => part.targets[index]);
  const wanted = { division, side: 'test', names: modelColumns(context) } as const;
  return withRows(context, wanted, (table) => evaluate(context, targets[index], choice, table, further));
});

export function evaluatedTargets({ blobs, job, run }: RunContext): Promise<EvaluatedTarget[]> {
  return evaluateTarget.results(blobs, job, Object.keys(run.spec.targets).length);
}
