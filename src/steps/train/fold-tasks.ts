import { learners } from '../../learn/learners.ts';
import type { ModelPlan } from '../plan.ts';
import type { RunContext } from './context.ts';

/** Some of a model's candidates on one fold. `model` is a position in the plan's models. */
export interface FoldFit {
  model: number;
  fold: number;
  candidates: number[];
}

/** Bounds a task's time, and what is lost when its worker dies. */
const MOST_CANDIDATES_IN_TASK = 64;
/** About a second. Smaller fits share a task, whose own cost would otherwise rival theirs. */
const WORK_IN_TASK = 1e9;

/** Groups of candidates that share most of their work. */
function sharesOf({ algorithm, candidates }: ModelPlan): number[][] {
  const shares = new Map<string, number[][]>();
  for (const [candidate, { settings }] of candidates.entries()) {
    const key = learners[algorithm].shareKey(settings);
    const chunks = shares.get(key) ?? [[]];
    if (chunks[0].length === MOST_CANDIDATES_IN_TASK) chunks.unshift([]);
    chunks[0].push(candidate);
    shares.set(key, chunks);
  }
  return [...shares.values()].flat();
}

/** Every fit of the cross-validation, in tasks. The longest come first, so that no worker ends alone on one. */
export function planFolds(
  { models, run }: RunContext,
  rows: number,
  classCountOf: (target: string) => number,
): FoldFit[][] {
  const { folds } = run.spec;
  const fits = models.flatMap((plan, model) => {
    const size = {
      rows: Math.ceil((rows * (folds - 1)) / folds),
      features: plan.features,
      classCount: classCountOf(plan.target),
    };
    return sharesOf(plan).flatMap((candidates) => {
      const work = Math.max(
        ...candidates.map((index) => learners[plan.algorithm].work(size, plan.candidates[index].settings)),
      );
      return Array.from({ length: folds }, (_, fold) => ({ fit: { model, fold, candidates }, work }));
    });
  });
  const tasks: FoldFit[][] = [];
  let [workLeft, candidatesLeft] = [0, 0];
  for (const { fit, work } of fits.sort((a, b) => b.work - a.work)) {
    if (!(work <= workLeft) || fit.candidates.length > candidatesLeft) {
      tasks.push([]);
      [workLeft, candidatesLeft] = [WORK_IN_TASK, MOST_CANDIDATES_IN_TASK];
    }
    tasks[tasks.length - 1].push(fit);
    workLeft -= work;
    candidatesLeft -= fit.candidates.length;
  }
  return tasks;
}
