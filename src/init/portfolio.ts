import type { Column } from '../core/table.ts';
import type { PipelineFile } from '../spec/schema.ts';
import type { Candidate } from './columns.ts';
import { labelShapeOf } from './loss.ts';
import {
  boostedTrees,
  type DraftedModel,
  extraTrees,
  neuralNet,
  plainLinear,
  SMALL_ROWS,
  sparseLinear,
  widthOf,
} from './portfolio-models.ts';
import { type TableShape, tableShapeOf } from './portfolio-shape.ts';
import type { DraftTarget } from './target.ts';

export type Effort = 'quick' | 'normal' | 'best';

type Target = PipelineFile['targets'][string];

export interface TableFacts {
  /** The columns that become features, in their roles. */
  candidates: Candidate[];
  /** How many features they give. */
  features: number;
  /** In the whole table, as nearly as is known. */
  totalRows: number;
  whole: boolean;
  effort?: Effort;
}

export interface Portfolio {
  folds: number;
  /** The target's keys. */
  target: Pick<Target, 'loss' | 'metric' | 'models'>;
  /** About the target. */
  note?: string;
}

interface Problem {
  shape: TableShape;
  /** A linear model that suits the table. */
  linear: DraftedModel;
  /** For the models that should learn the label's log, if any should. */
  log: { logLabel?: true };
}

/** A model that does not suit the table is `false`. */
type Choice = { folds: number; models: Record<string, DraftedModel | false> };

/** Beyond so many cells, a model's inputs or its trees would take much of a worker's memory. */
const MOST_CELLS = { net: 4e6, extraTrees: 3e6, sparse: 2e7 };
const LARGE_ROWS = 60_000;
const FEW_ROWS_NOTE = 'Models are chosen by log loss, since on so few rows AUC is too noisy to choose by.';

const cellsOf = (shape: TableShape): number => shape.rows * widthOf(shape);
/** A text gives each row about a hundred n-grams. */
const fitsSparse = (shape: TableShape): boolean => cellsOf(shape) + 100 * shape.texts * shape.rows < MOST_CELLS.sparse;
const fitsNet = (shape: TableShape): boolean => cellsOf(shape) < MOST_CELLS.net && fitsSparse(shape);
/** Where nearly all that is known of a row is words, trees and nets have little to add to a linear model. */
const isAllWords = ({ texts, numbers, categories, isSparse }: TableShape): boolean =>
  isSparse || (texts === 1 && numbers + categories === 1);

function quick({ shape, linear }: Problem): Choice {
  const isSmall = shape.rows < SMALL_ROWS;
  if (isAllWords(shape) && linear.algorithm === 'sparse-linear') return { folds: 2, models: { linear } };
  const gbt = boostedTrees(shape, isSmall ? 4 : 6, 4, shape.manyLevels > 0 ? { pairs: 8 } : {});
  return { folds: isSmall ? 3 : 2, models: { linear: isSmall && linear, gbt } };
}

function normal({ shape, linear, log }: Problem): Choice {
  const cells = cellsOf(shape);
  if (shape.rows < SMALL_ROWS) {
    const models = {
      linear,
      additive: linear.algorithm !== 'sparse-linear' && sparseLinear(shape),
      gbt: boostedTrees(shape, 3, 0.8),
      deep_gbt: !isAllWords(shape) && boostedTrees(shape, 6, 0.8, log),
      extra_trees: extraTrees(shape, 150),
      net: !isAllWords(shape) && neuralNet(shape, 8, log),
      smooth_net: neuralNet(shape, 8, { pieces: 2, weightDecay: 0.5 }),
    };
    return { folds: cells < 30_000 ? 10 : 6, models };
  }
  const isLarge = shape.rows > LARGE_ROWS;
  const models = {
    linear,
    shallow_gbt: !isLarge && !isAllWords(shape) && boostedTrees(shape, 4, 1.2, log),
    gbt: boostedTrees(shape, isAllWords(shape) ? 3 : isLarge ? 8 : 7, isLarge ? 1.2 : 0.9),
    extra_trees: !isAllWords(shape) && shape.rows < 10_000 && cells < 1e6 && extraTrees(shape, 50),
    net: fitsNet(shape) && neuralNet(shape, isLarge ? 40 : 20, log),
  };
  return { folds: isLarge ? 3 : shape.texts > 0 || cells > 2e6 ? 4 : 5, models };
}

function best({ shape, linear, log }: Problem): Choice {
  const cells = cellsOf(shape);
  const isSmall = shape.rows < SMALL_ROWS;
  const isLarge = shape.rows > LARGE_ROWS;
  const models = {
    linear,
    additive: !isLarge && linear.algorithm !== 'sparse-linear' && sparseLinear(shape),
    shallow_gbt: !isLarge && boostedTrees(shape, isSmall ? 2 : 4, isSmall ? 0.6 : 1, log),
    gbt: boostedTrees(shape, isSmall ? 4 : 6, 0.6),
    deep_gbt: boostedTrees(shape, isSmall ? 6 : isLarge ? 10 : 9, 0.6, log),
    extra_trees: cells < MOST_CELLS.extraTrees && extraTrees(shape, isSmall ? 300 : 100),
    net: fitsNet(shape) && neuralNet(shape, 30, { ...log, ...(isSmall ? { width: 128 } : { layers: 3 }) }),
    smooth_net: fitsNet(shape) && neuralNet(shape, 15, isSmall ? { pieces: 2, weightDecay: 0.5 } : { pieces: 8 }),
  };
  return { folds: isSmall ? 10 : isLarge ? 4 : 6, models };
}

/** The folds, the loss and the models for a table of this size and kind. */
export function portfolioFor({ task, label }: DraftTarget, facts: TableFacts): Portfolio {
  const { candidates, features, totalRows, whole, effort = 'normal' } = facts;
  const values = task === 'regression' ? amountsOf(label.column) : undefined;
  const shape = tableShapeOf(candidates, features, totalRows, values ? 0 : Math.max(2, label.distinct));
  const { loss, isSkewed, note } = labelShapeOf(values ?? new Float64Array(), whole);
  const needsSparse = shape.texts > 0 || shape.isSparse || shape.manyLevels > shape.numbers;
  const linear =
    needsSparse && fitsSparse(shape)
      ? sparseLinear(shape)
      : plainLinear(shape, values && (loss ? 1 : spreadOf(values)));
  const { folds, models } = { quick, normal, best }[effort]({ shape, linear, log: isSkewed ? { logLabel: true } : {} });
  const drafted = Object.entries(models).flatMap(([name, model]) => (model ? [[name, model]] : []));
  if (drafted.length > 1) drafted.push(['blend', { algorithm: 'blend' }]);
  const chosen = Object.fromEntries(drafted);
  if (!values && shape.outputs === 1 && shape.rows < SMALL_ROWS && drafted.length > 1) {
    return { folds, target: { metric: 'logLoss', models: chosen }, note: FEW_ROWS_NOTE };
  }
  return { folds, target: { ...(loss && { loss, metric: 'rmse' }), models: chosen }, note };
}

/** A label of yes and no counts as 1 and 0. */
function amountsOf(column: Column): Float64Array {
  if (column.kind !== 'category') return column.values;
  return Float64Array.from(column.codes, (code) => (code < 0 ? Number.NaN : code));
}

/** The mean distance from the mean. */
function spreadOf(all: Float64Array): number {
  const values = all.filter((value) => !Number.isNaN(value));
  const mean = values.reduce((sum, value) => sum + value / values.length, 0);
  return values.reduce((sum, value) => sum + Math.abs(value - mean) / values.length, 0);
}
