import { categoriesOf } from '../../core/table.ts';
import type { Model } from '../../model/model.ts';
import type { Fitted, Params, TrainingSet } from '../learner.ts';

/** A fit whose rows lie in several parts, each a fair sample of them. The first has been fitted alone already. */
export interface DividedProblem {
  params: Params;
  /** The rows of each part. */
  sizes: number[];
}

/** What comes next: a visit to each of some parts, all at once; or the model; or why there can be none. */
export type Next<State> =
  { state: State; parts: number[] } | (Fitted<Model> & { partsLearned?: number[] }) | { error: string };

/**
 * Learns in rounds, so that no step holds more than one part. States and summaries are plain JSON, and everything is
 * repeatable: summaries arrive in the order that their parts were asked for, however many workers made them.
 */
export interface DividedLearner<State, Summary> {
  /** Whether each part is first stored as bins, and visited in that form. It pays if parts are visited in turn. */
  readsBins?: boolean;
  start(problem: DividedProblem, sampleModel: Model): Next<State>;
  /** It may throw an InputError, which ends this fit and no other. */
  visit(problem: DividedProblem, state: State, set: TrainingSet, part: number): Summary;
  /** `sample` loads the first part. */
  merge(
    problem: DividedProblem,
    state: State,
    summaries: Summary[],
    sample: () => Promise<TrainingSet>,
  ): Next<State> | Promise<Next<State>>;
}

/** The features whose levels are compared as they are written, which a part's model or summary does not say. */
export function exactFeatures({ table, features }: TrainingSet): string[] {
  return features.flatMap(({ name, kind }) => (kind === 'category' && categoriesOf(table, name).exact ? name : []));
}

/** Shares out a whole number in proportion to sizes. */
export function apportion(total: number, sizes: number[]): number[] {
  const all = sizes.reduce((a, b) => a + b);
  let before = 0;
  return sizes.map((size) => {
    const from = Math.ceil((total * before) / all);
    before += size;
    return Math.ceil((total * before) / all) - from;
  });
}
