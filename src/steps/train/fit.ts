import pMap from 'p-map';
import { InputError } from '../../core/errors.ts';
import { allRows, categoriesOf, numbersOf, rowsWhere, type Table } from '../../core/table.ts';
import type { ModelResult } from '../../documents/version.ts';
import type { Fit, LearningCurve } from '../../learn/learner.ts';
import { learners } from '../../learn/learners.ts';
import { balancedWeights, labelsOf } from '../../metrics/labels.ts';
import { measureOne } from '../../metrics/metrics.ts';
import { type Outcomes, takeOutcomes } from '../../metrics/outcomes.ts';
import { type FoldScore, ranked, type Standing, summariseFolds } from '../../metrics/selection.ts';
import { type Model, predict } from '../../model/model.ts';
import { hashedFold, timeFold } from '../../split/split.ts';
import { PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { writeDocument } from '../../store/documents.ts';
import type { ModelPlan } from '../plan.ts';
import { type RunContext, trainingStep } from './context.ts';
import { fitFeatures, type TargetPlan, type WorkPlan } from './features.ts';
import { FOLD, modelColumns, orderColumn } from './rows.ts';
import { withRows } from './warm-rows.ts';

export interface Refitted extends Standing {
  result: Omit<ModelResult, 'test'>;
  warnings: string[];
  curve?: LearningCurve;
}

/** One model's problem, ready to be fitted on any of its rows. */
interface Workbench {
  table: Table;
  labels: Outcomes;
  /** Yields under the model's own candidate numbers. */
  fit(rows: Uint32Array, candidates: number[]): Iterable<Fit<Model>>;
}

function targetOf(plan: WorkPlan, model: ModelPlan): TargetPlan {
  return plan.targets.find(({ name }) => name === model.target) as TargetPlan;
}

function withWorkbench<T>(
  context: RunContext,
  plan: WorkPlan,
  model: ModelPlan,
  use: (bench: Workbench) => T,
): Promise<T> {
  const { split, targets } = context.run.spec;
  return withRows(context, { division: plan.division, side: 'train', names: modelColumns(context) }, (table) => {
    const labels = labelsOf(table, model.target, targetOf(plan, model).classes);
    const orderName = orderColumn(context);
    const order = orderName ? numbersOf(table, orderName) : undefined;
    function* fit(rows: Uint32Array, candidates: number[]): Iterable<Fit<Model>> {
      const weight = targets[model.target].classWeight ? balancedWeights(labels, rows) : labels.weight;
      const set = {
        ...labels,
        weight,
        table,
        rows,
        order,
        features: model.features,
        terms: model.terms,
        seed: split.seed,
      };
      const settings = candidates.map((candidate) => model.candidates[candidate].settings);
      try {
        for (const fitted of learners[model.algorithm].fit(set, settings)) {
          yield { ...fitted, candidate: candidates[fitted.candidate] };
        }
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        for (const candidate of candidates) yield { candidate, error: error.message };
      }
    }
    return use({ table, labels, fit });
  });
}

/** Fits a share of a grid without one fold, and scores it on that fold. */
export const fitFold = trainingStep('fitFold', async (context, index) => {
  const plan = await fitFeatures.result(context.blobs, context.job);
  const { model, fold, candidates } = plan.foldTasks[index];
  const { metric, classes } = targetOf(plan, context.models[model]);
  const lossMetric = classes ? 'logLoss' : 'rmse';

  return withWorkbench(context, plan, context.models[model], ({ table, labels, fit }) => {
    const { splitBy } = context.reading;
    const { holds, trains } =
      splitBy && plan.foldStarts.length > 0
        ? timeFold(numbersOf(table, splitBy), plan.foldStarts, fold)
        : hashedFold(categoriesOf(table, FOLD), fold);
    const held = rowsWhere(table.length, holds);
    const outcomes = takeOutcomes(labels, held);

    function scoreOf(fitted: Fit<Model>): FoldScore {
      if ('error' in fitted) return { score: null, loss: null, error: fitted.error };
      const output = predict(fitted.model, table, held);
      const loss = measureOne(lossMetric, outcomes, output);
      const score = metric === lossMetric ? loss : measureOne(metric, outcomes, output);
      return { score, loss, warnings: fitted.warnings };
    }

    const scores: Record<number, FoldScore> = {};
    // A tiny table, or one with few groups, can leave a fold or its complement empty.
    if (held.length === 0 || held.length === table.length) return { scores };
    for (const fitted of fit(rowsWhere(table.length, trains), candidates)) scores[fitted.candidate] = scoreOf(fitted);
    return { scores };
  });
});

async function foldScores(context: RunContext, plan: WorkPlan, model: number): Promise<FoldScore[][]> {
  const { blobs, job, run, models } = context;
  const scores = models[model].candidates.map(() => Array<FoldScore>(run.spec.folds).fill({ score: null, loss: null }));
  const collect = async ([index, { fold }]: [number, { fold: number }]): Promise<void> => {
    const result = await fitFold.result(blobs, job, index);
    for (const [candidate, score] of Object.entries(result.scores)) scores[Number(candidate)][fold] = score;
  };
  const own = [...plan.foldTasks.entries()].filter(([, task]) => task.model === model);
  await pMap(own, collect, { concurrency: PARALLEL_REQUESTS });
  return scores;
}

function sweepWarnings(cv: ModelResult['cv']): string[] {
  const failed = cv.flatMap(({ error }) => error ?? []);
  const warned = cv.length > 1 ? cv.flatMap(({ warnings }) => warnings?.[0] ?? []) : [];
  return [
    ...(failed.length > 0 ? [`${failed.length} of ${cv.length} candidates failed. The first: ${failed[0]}`] : []),
    ...(warned.length > 0
      ? [`${warned.length} of ${cv.length} candidates had a warning. The first: ${warned[0]}`]
      : []),
  ];
}

/** Fits a model's best candidate on all training rows, or the next best if that one fails there. */
export const refitModel = trainingStep('refitModel', async (context, index): Promise<Refitted | { error: string }> => {
  const { blobs, job, artifacts } = context;
  const plan = await fitFeatures.result(blobs, job);
  const model = context.models[index];
  const sweep = (await foldScores(context, plan, index)).map((folds, candidate) => ({
    ...summariseFolds(model.candidates[candidate].params, folds),
    candidate,
  }));
  const sound = sweep.filter(({ error }) => error === undefined);

  for (const { candidate, mean, loss } of ranked(sound, targetOf(plan, model).metric)) {
    const { fitted, fitSeconds } = await withWorkbench(context, plan, model, ({ table, fit }) => {
      const start = performance.now();
      const [fitted] = [...fit(allRows(table.length), [candidate])];
      return { fitted, fitSeconds: Math.round(performance.now() - start) / 1000 };
    });
    if ('error' in fitted) {
      sweep[candidate].error = fitted.error;
      continue;
    }
    await writeDocument(blobs, artifacts.model(model.target, model.name), fitted.model, { over: null });
    const cv = sweep.map(({ candidate: _candidate, loss: _loss, ...reported }) => reported);
    const result = { algorithm: model.algorithm, ...model.candidates[candidate], cvMean: mean, fitSeconds, cv };
    return { result, mean, loss, warnings: [...fitted.warnings, ...sweepWarnings(cv)], curve: fitted.curve };
  }
  return { error: sweep[0].error ?? 'No candidate could be fitted.' };
});
