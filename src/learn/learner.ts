import type { z } from 'zod';
import type { Feature, Table } from '../core/table.ts';
import type { LossName } from '../model/losses.ts';
import type { Objective, Task } from '../model/objective.ts';

/** What a learner learns from. The table is shared between folds, so a learner reads it and never writes. */
export interface TrainingSet {
  table: Table;
  features: Feature[];
  /** The table's rows to learn from, ascending. Encodings are fitted on these alone. */
  rows: Uint32Array;
  /** In cross-validation, the rows that the fit is scored on, ascending. A learner may stop on them: see held-fold.ts. */
  held?: Uint32Array;
  /** For each row of the table: its value, or the index of its class. With two classes, 1 is the positive one. */
  label: Float64Array;
  /** For each row of the table; never negative. Absent when all rows weigh the same. */
  weight?: Float64Array;
  /** 0 for regression. A rare class may have no row in `rows`. */
  classCount: number;
  /** Read it with `objectiveOf(set)`, which gives the usual one where none is stated. */
  objective?: Objective;
  /** The terms of a linear model's formula: each is a feature's name, or several for an interaction. */
  terms?: string[][];
  /** Under `split.key`, for each row of the table: a 32-bit hash that the rows of one group share. */
  group?: Float64Array;
  /** Under `split.by`, for each row of the table: its time, or NaN. */
  time?: Float64Array;
  /** For each row of the table and each output, a score for boosting to start from. */
  offset?: Float64Array;
  /** In a refit, what each fold's fit of this candidate learned. */
  learned?: Learned[];
  seed: number;
}

/** A candidate's parameters, for callers that take any learner. */
export type Params = Record<string, number | string | boolean>;

/** What a fold's fit tells the refit, such as its best number of rounds, and the rows that it had. */
export type Learned = Record<string, number>;

/** A loss after each round or epoch. */
export interface LearningCurve {
  train: number[];
  validation?: number[];
}

export interface Fitted<Model> {
  model: Model;
  warnings: string[];
  curve?: LearningCurve;
  learned?: Learned;
  /**
   * From a learner that stopped on `set.held`: the output for those rows, in their order, with none stopped on its own
   * label. It is scored in place of the model's.
   */
  heldOutput?: Float64Array;
}

/** One candidate's outcome; `candidate` is its index in the list that the learner was given. */
export type Fit<Model> = { candidate: number } & (Fitted<Model> | { error: string });

export interface ProblemSize {
  rows: number;
  features: Feature[];
  classCount: number;
}

export interface Declaration<Params> {
  /** Checks a candidate's parameters, and fills in their defaults. */
  params: z.ZodType<Params>;
  tasks: readonly Task[];
  /** The losses of a target that it can serve. */
  losses: readonly LossName[];
  /** The most work of one fit, in units of about a nanosecond of one core. It is counted, never timed. */
  work(size: ProblemSize, params: Params): number;
}

export interface Learner<Params, Model> extends Declaration<Params> {
  /** Candidates with equal keys share most of their work, so a sweep fits them in one call. */
  shareKey(params: Params): string;
  /**
   * Yields once for each candidate, in any order. A candidate's model does not depend on which others are in the
   * list. One that fails or diverges yields an error and the others go on; an InputError stops them all.
   */
  fit(set: TrainingSet, candidates: Params[]): Iterable<Fit<Model>>;
  /** The most memory that `fit` takes beyond the table itself, so that a run too large is refused beforehand. */
  workingBytes(size: ProblemSize, params: Params): number;
  /** How to lessen the saved model's part of `workingBytes`: a sentence without its full stop. */
  smallerModel?: string;
}
