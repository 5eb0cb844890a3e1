import type { Feature, Table } from '../core/table.ts';

/** What a learner learns from. The table is shared between folds, so a learner reads it and never writes. */
export interface TrainingSet {
  table: Table;
  features: Feature[];
  /** The table's rows to learn from, ascending. Encodings are fitted on these alone. */
  rows: Uint32Array;
  /** For each row of the table: its value, or the index of its class. With two classes, 1 is the positive one. */
  label: Float64Array;
  /** For each row of the table; never negative. Absent when all rows weigh the same. */
  weight?: Float64Array;
  /** 0 for regression. A rare class may have no row in `rows`. */
  classCount: number;
  /** The terms of a linear model's formula: each is a feature's name, or several for an interaction. */
  terms?: string[][];
  /** For each row of the table, where rows are not independent: the highest are set aside first, equal ones together. */
  order?: Float64Array;
  seed: number;
}

/** A boosted model's loss after each round. */
export interface LearningCurve {
  train: number[];
  validation?: number[];
}

/** One candidate's outcome; `candidate` is its index in the list that the learner was given. */
export type Fit<Model> =
  { candidate: number; model: Model; warnings: string[]; curve?: LearningCurve } | { candidate: number; error: string };

export interface Learner<Params, Model> {
  /** Candidates with equal keys share most of their work, so a sweep fits them in one call. */
  shareKey(params: Params): string;
  /**
   * Yields once for each candidate, in any order. A candidate's model does not depend on which others are in the
   * list. One that fails or diverges yields an error and the others go on; an InputError stops them all.
   */
  fit(set: TrainingSet, candidates: Params[]): Iterable<Fit<Model>>;
  /** The most memory that `fit` takes beyond the table itself, so that a run too large is refused beforehand. */
  workingBytes(size: { rows: number; features: Feature[]; classCount: number }, params: Params): number;
}
