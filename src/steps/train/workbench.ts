import { InputError } from '../../core/errors.ts';
import { mix, unit } from '../../core/random.ts';
import { allRows, categoriesOf, numbersOf, rowsWhere, type Table } from '../../core/table.ts';
import type { Fit, TrainingSet } from '../../learn/learner.ts';
import { learners } from '../../learn/learners.ts';
import { balancedWeights } from '../../metrics/labels.ts';
import type { Outcomes } from '../../metrics/outcomes.ts';
import type { Model } from '../../model/model.ts';
import { objectiveFor } from '../../model/objective.ts';
import { hashedFold, timeFold } from '../../split/split.ts';
import type { ModelPlan } from '../plan.ts';
import type { RunContext } from './context.ts';
import { FOLD, HASH } from './division.ts';
import { adviseOnFit } from './memory.ts';
import { type FitPlan, labelsFor, type TargetPlan } from './plan-fits.ts';

/** Which rows a fit has, and what it was told by others. */
type Lesson = Pick<TrainingSet, 'rows' | 'held' | 'learned'>;

/** One target's problem on one table, ready to be fitted on any of its rows. */
export class Workbench {
  readonly labels: Outcomes;
  readonly group?: Float64Array;
  readonly time?: Float64Array;
  readonly #context: RunContext;
  readonly #table: Table;
  readonly #target: TargetPlan;

  constructor(context: RunContext, table: Table, target: TargetPlan) {
    const { splitBy, splitKey } = context.reading;
    this.labels = labelsFor(context, table, target);
    this.group = splitKey.length > 0 ? numbersOf(table, HASH) : undefined;
    this.time = splitBy ? numbersOf(table, splitBy) : undefined;
    this.#context = context;
    this.#table = table;
    this.#target = target;
  }

  /** The rows that a fold learns from and is scored on. A tiny table, or one with few groups, can leave it none. */
  fold({ foldStarts }: FitPlan, fold: number): { rows: Uint32Array; held: Uint32Array } | undefined {
    const { length } = this.#table;
    const { holds, trains } =
      this.time && foldStarts.length > 0
        ? timeFold(this.time, foldStarts, fold)
        : hashedFold(categoriesOf(this.#table, FOLD), fold);
    const held = rowsWhere(length, holds);
    return held.length > 0 && held.length < length ? { rows: rowsWhere(length, trains), held } : undefined;
  }

  /** All rows, but for any test row of a class that training never saw. */
  labelledRows(): Uint32Array {
    const { label } = this.labels;
    return label.includes(Number.NaN)
      ? rowsWhere(label.length, (row) => !Number.isNaN(label[row]))
      : allRows(label.length);
  }

  /** The places in `held` of the rows whose predictions are kept. */
  keptPlaces(held: Uint32Array): Uint32Array {
    return rowsWhere(held.length, (place) => unit(mix(0, held[place])) < this.#target.keptShare);
  }

  setFor({ features, terms }: ModelPlan, lesson: Lesson): TrainingSet {
    const { split, targets } = this.#context.run.spec;
    const { labels, group, time } = this;
    const { label, classCount } = labels;
    const weight = targets[this.#target.name].classWeight ? balancedWeights(labels, lesson.rows) : labels.weight;
    const objective = objectiveFor(classCount, labels);
    const table = this.#table;
    return {
      ...lesson,
      table,
      features,
      terms,
      label,
      weight,
      classCount,
      objective,
      group,
      time,
      seed: split.seed,
    };
  }

  /** Yields under the model's own candidate numbers. */
  *fit(model: ModelPlan, candidates: number[], lesson: Lesson): Iterable<Fit<Model>> {
    adviseOnFit(this.#context, model);
    const settings = candidates.map((candidate) => model.candidates[candidate].settings);
    try {
      for (const fitted of learners[model.algorithm].fit(this.setFor(model, lesson), settings)) {
        yield { ...fitted, candidate: candidates[fitted.candidate] };
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const candidate of candidates) yield { candidate, error: error.message };
    }
  }
}

export const secondsSince = (start: number): number => Math.round(performance.now() - start) / 1000;
