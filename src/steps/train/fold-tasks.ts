import { learners } from '../../learn/learners.ts';
import type { RunContext } from './context.ts';

/** Some of a model's candidates on one fold. `model` is a position in the plan's models. */
export interface FoldTask {
  model: number;
  fold: number;
  candidates: number[];
}

/** Bounds a task's time, and what is lost when its worker dies. */
const MOST_CANDIDATES_IN_TASK = 64;

export function planFolds({ models, run }: RunContext): FoldTask[] {
  const tasks = models.flatMap(({ algorithm, candidates }, model) => {
    const shares = new Map<string, number[][]>();
    for (const [candidate, { settings }] of candidates.entries()) {
      const key = learners[algorithm].shareKey(settings);
      const chunks = shares.get(key) ?? [[]];
      if (chunks[0].length === MOST_CANDIDATES_IN_TASK) chunks.unshift([]);
      chunks[0].push(candidate);
      shares.set(key, chunks);
    }
    const folds = [...Array(run.spec.folds).keys()];
    return [...shares.values()].flat().flatMap((share) => folds.map((fold) => ({ model, fold, candidates: share })));
  });
  // Ensembles first and largest first, so that no worker is left alone with a long task at the end.
  const effort = ({ model, candidates }: FoldTask): number =>
    Math.max(
      ...candidates.map((index) => {
        const { numTrees = 0, maxDepth = 0 } = models[model].candidates[index].settings;
        return Number(numTrees) * Number(maxDepth);
      }),
    );
  return tasks.sort((a, b) => effort(b) - effort(a));
}
