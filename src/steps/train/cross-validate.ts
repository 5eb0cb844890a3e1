import pMap from 'p-map';
import { bytesOf, concatenate, numbersIn } from '../../core/numbers.ts';
import type { Table } from '../../core/table.ts';
import type { Fitted, Learned } from '../../learn/learner.ts';
import { takeOutcomes, takeOutput } from '../../metrics/outcomes.ts';
import { type FoldScore, scoreFold } from '../../metrics/selection.ts';
import { type Model, predict } from '../../model/model.ts';
import { PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { writeDocument } from '../../store/documents.ts';
import type { ModelPlan } from '../plan.ts';
import { type RunContext, trainingStep } from './context.ts';
import type { FoldFit } from './fold-tasks.ts';
import { type FitPlan, planFits, targetOf } from './plan-fits.ts';
import { withRows } from './warm-rows.ts';
import { secondsSince, Workbench } from './workbench.ts';

/** One candidate on one fold. */
export interface FoldResult extends FoldScore {
  learned?: Learned;
  /** Where its kept predictions lie among those of its task. */
  kept?: { task: number; start: number; end: number };
  /** Where the fold's own model is wanted: its place in scratch, and the time that its fit took. */
  saved?: { path: string; seconds: number };
}

const predictionsPath = ({ scratch }: RunContext, task: number): string => `${scratch}out-of-fold/${task}.bin`;

/** The mean of the folds' models can stand for a refit only if, together, they have learned every row alike. */
function averagesFolds(
  { run, reading }: RunContext,
  { division }: FitPlan,
  model: ModelPlan,
  candidate: number,
): boolean {
  const hasAllRows = !reading.splitBy && !run.spec.split.refit && division.parts.train === 1;
  return hasAllRows && model.candidates[candidate].settings.averageFolds === true;
}

/** One task's fits, and the out-of-fold predictions that it keeps. */
class FoldFitter {
  readonly predictions: Float64Array[] = [];
  readonly #context: RunContext;
  readonly #plan: FitPlan;
  readonly #task: number;
  #keptSoFar = 0;

  constructor(context: RunContext, plan: FitPlan, task: number) {
    this.#context = context;
    this.#plan = plan;
    this.#task = task;
  }

  #keep(output: Float64Array): FoldResult['kept'] {
    const start = this.#keptSoFar;
    this.predictions.push(output);
    this.#keptSoFar += output.length;
    return { task: this.#task, start, end: this.#keptSoFar };
  }

  async #save(
    { model, fold }: FoldFit,
    candidate: number,
    fitted: Fitted<Model>,
    seconds: number,
  ): Promise<FoldResult['saved']> {
    const path = `${this.#context.scratch}fold-models/${model}-${candidate}-${fold}.json`;
    await writeDocument(this.#context.blobs, path, { model: fitted.model, curve: fitted.curve });
    return { path, seconds };
  }

  /** By candidate. */
  async fit(table: Table, fit: FoldFit): Promise<Record<number, FoldResult>> {
    const model = this.#context.models[fit.model];
    const target = targetOf(this.#plan, model.target);
    const bench = new Workbench(this.#context, table, target);
    const lesson = bench.fold(this.#plan, fit.fold);
    if (!lesson) return {};
    const outcomes = takeOutcomes(bench.labels, lesson.held);
    const places = target.keptShare > 0 ? bench.keptPlaces(lesson.held) : undefined;

    const results: Record<number, FoldResult> = {};
    const unsaved: [number, Fitted<Model>][] = [];
    const start = performance.now();
    for (const fitted of bench.fit(model, fit.candidates, lesson)) {
      const { candidate } = fitted;
      if ('error' in fitted) {
        results[candidate] = { score: null, loss: null, error: fitted.error };
        continue;
      }
      const output = fitted.heldOutput ?? predict(fitted.model, table, lesson.held);
      const kept = places && this.#keep(takeOutput(output, places, outcomes.classCount));
      results[candidate] = {
        ...scoreFold(target, outcomes, output),
        warnings: fitted.warnings,
        learned: fitted.learned,
        kept,
      };
      if (averagesFolds(this.#context, this.#plan, model, candidate)) unsaved.push([candidate, fitted]);
    }
    const seconds = secondsSince(start) / fit.candidates.length;
    for (const [candidate, fitted] of unsaved)
      results[candidate].saved = await this.#save(fit, candidate, fitted, seconds);
    return results;
  }
}

/** Fits shares of grids, each without one fold, and scores them on that fold. */
export const fitFold = trainingStep('fitFold', async (context, index) => {
  const plan = await planFits.result(context.blobs, context.job);
  const fitter = new FoldFitter(context, plan, index);
  const fits: Record<number, FoldResult>[] = [];
  await withRows(context, { division: plan.division, side: 'train' }, async (table) => {
    for (const fit of plan.foldTasks[index]) fits.push(await fitter.fit(table, fit));
  });
  if (fitter.predictions.length > 0)
    await context.blobs.write(predictionsPath(context, index), bytesOf(concatenate(fitter.predictions)));
  return { fits };
});

/** A model's results, by candidate and then by fold. */
export async function foldResults(context: RunContext, plan: FitPlan, model: number): Promise<FoldResult[][]> {
  const { blobs, job, run, models } = context;
  const results = models[model].candidates.map(() =>
    Array<FoldResult>(run.spec.folds).fill({ score: null, loss: null }),
  );
  const collect = async ([index, task]: [number, FoldFit[]]): Promise<void> => {
    const { fits } = await fitFold.result(blobs, job, index);
    for (const [place, { fold, model: fitted }] of task.entries()) {
      if (fitted === model)
        for (const [candidate, result] of Object.entries(fits[place])) results[Number(candidate)][fold] = result;
    }
  };
  const own = [...plan.foldTasks.entries()].filter(([, task]) => task.some((fit) => fit.model === model));
  await pMap(own, collect, { concurrency: PARALLEL_REQUESTS });
  return results;
}

/** For each of some candidates, its kept predictions, fold after fold. */
export async function keptPredictions(context: RunContext, candidates: FoldResult[][]): Promise<Float64Array[]> {
  const places = candidates.map((folds) => folds.flatMap(({ kept }) => kept ?? []));
  const pieces = places.map((): Float64Array[] => []);
  const read = async (task: number): Promise<void> => {
    const numbers = numbersIn(await context.blobs.read(predictionsPath(context, task)));
    for (const [candidate, own] of places.entries()) {
      for (const [fold, kept] of own.entries())
        if (kept.task === task) pieces[candidate][fold] = numbers.slice(kept.start, kept.end);
    }
  };
  await pMap(new Set(places.flat().map(({ task }) => task)), read, { concurrency: PARALLEL_REQUESTS });
  return pieces.map(concatenate);
}
