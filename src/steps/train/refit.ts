import { sum } from '../../core/numbers.ts';
import { allRows } from '../../core/table.ts';
import type { ModelResult } from '../../documents/version.ts';
import type { Fitted, Learned, LearningCurve } from '../../learn/learner.ts';
import { ranked, type Standing, summariseFolds } from '../../metrics/selection.ts';
import { blendOf, foldName } from '../../model/blend.ts';
import type { Model } from '../../model/model.ts';
import { objectiveOf } from '../../model/objective.ts';
import { readDocument, writeDocument } from '../../store/documents.ts';
import type { ModelPlan } from '../plan.ts';
import { type RunContext, trainingStep } from './context.ts';
import { type FoldResult, foldResults } from './cross-validate.ts';
import { samplePath } from './model-paths.ts';
import { type FitPlan, planFits, targetOf } from './plan-fits.ts';
import { withRows } from './warm-rows.ts';
import { secondsSince, Workbench } from './workbench.ts';

export interface Refitted extends Standing {
  result: Omit<ModelResult, 'test'>;
  /** The chosen candidate, and how it did on each fold. */
  candidate: number;
  folds: FoldResult[];
  /** Of this fit, and of the folds' fits. */
  warnings: string[];
  ofSweep: string[];
  curve?: LearningCurve;
}

type TimedFit = (Fitted<Model> & { seconds: number }) | { error: string };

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

async function averageOf({ blobs }: RunContext, folds: FoldResult[]): Promise<TimedFit> {
  const saved = folds.flatMap((fold) => fold.saved ?? []);
  const fits = await Promise.all(
    saved.map(({ path }) => readDocument<Pick<Fitted<Model>, 'model' | 'curve'>>(blobs, path)),
  );
  const members = fits.map(({ model }, fold) => ({ name: foldName(fold), weight: 1 / fits.length, model }));
  return {
    model: blendOf(objectiveOf(fits[0].model), members),
    curve: fits[0].curve,
    warnings: folds.find(({ warnings }) => warnings?.length)?.warnings ?? [],
    seconds: Math.round(1000 * sum(saved, ({ seconds }) => seconds)) / 1000,
  };
}

export function learnedIn(folds: FoldResult[]): Learned[] {
  return folds.flatMap(({ learned }) => (learned ? [learned] : []));
}

function fitAgain(
  context: RunContext,
  plan: FitPlan,
  model: ModelPlan,
  candidate: number,
  folds: FoldResult[],
): Promise<TimedFit> {
  if (folds.every(({ saved }) => saved)) return averageOf(context, folds);
  return withRows(context, { division: plan.division, side: 'train' }, (table) => {
    const start = performance.now();
    const bench = new Workbench(context, table, targetOf(plan, model.target));
    const [fitted] = [...bench.fit(model, [candidate], { rows: allRows(table.length), learned: learnedIn(folds) })];
    return { ...fitted, seconds: secondsSince(start) };
  });
}

/** Fits a model's best candidate on the training rows, or their first part; or the next best if that one fails there. */
export const refitModel = trainingStep('refitModel', async (context, index): Promise<Refitted | { error: string }> => {
  const plan = await planFits.result(context.blobs, context.job);
  const model = context.models[index];
  const results = await foldResults(context, plan, index);
  const sweep = results.map((folds, candidate) => ({
    ...summariseFolds(model.candidates[candidate].params, folds),
    candidate,
  }));
  const sound = sweep.filter(({ error }) => error === undefined);

  for (const { candidate, mean, loss } of ranked(sound, targetOf(plan, model.target).metric)) {
    const folds = results[candidate];
    const fitted = await fitAgain(context, plan, model, candidate, folds);
    if ('error' in fitted) {
      sweep[candidate].error = fitted.error;
      continue;
    }
    await writeDocument(context.blobs, samplePath(context, plan.division, model), fitted.model);
    const cv = sweep.map(({ candidate: _candidate, loss: _loss, ...reported }) => reported);
    const result = {
      algorithm: model.algorithm,
      ...model.candidates[candidate],
      cvMean: mean,
      fitSeconds: fitted.seconds,
      cv,
    };
    return {
      result,
      mean,
      loss,
      candidate,
      folds,
      warnings: fitted.warnings,
      ofSweep: sweepWarnings(cv),
      curve: fitted.curve,
    };
  }
  return { error: sweep[0].error ?? 'No candidate could be fitted.' };
});
