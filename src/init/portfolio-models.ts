// The models that a draft chooses from, each sized for the table. docs/accuracy.md says what each is worth.
import type { Params } from '../learn/learner.ts';
import type { PipelineFile } from '../spec/schema.ts';
import { MANY_LEVELS, type TableShape } from './portfolio-shape.ts';

export type DraftedModel = PipelineFile['targets'][string]['models'][string];

export const SMALL_ROWS = 3000;
const MOST_PAIRS = 36;
/** With fewer rows to a level than about this, trees do better with its statistics than with the level. */
const ROWS_FOR_LEVEL = 400;
const MOST_TREE_LEVELS = 254;

const clamp = (value: number, least: number, most: number): number =>
  Math.max(least, Math.min(Math.round(value), most));

/** Pairs pay where levels are many, and their columns are limited to what the rows can afford. */
function pairsFor({ rows, outputs, categories, manyLevels }: TableShape): number {
  const possible = manyLevels * (categories - manyLevels) + (manyLevels * (manyLevels - 1)) / 2;
  return Math.min(possible, clamp(2e6 / rows / outputs, 2, MOST_PAIRS));
}

/** About how many columns a learner reads after the encoding. */
export function widthOf(shape: TableShape): number {
  const { numbers, categories, manyLevels, texts, outputs, isSparse } = shape;
  return (
    (isSparse ? numbers / 8 : numbers) +
    categories +
    (manyLevels + texts + pairsFor(shape)) * (1 + Math.min(outputs, 10))
  );
}

/** Cells times outputs, which is what a round of boosting costs. */
const loadOf = (shape: TableShape): number => shape.rows * widthOf(shape) * shape.outputs;

function encodingFor(shape: TableShape): Params {
  if (shape.manyLevels === 0) return {};
  const pairs = pairsFor(shape);
  return { maxLevels: clamp(shape.rows / ROWS_FOR_LEVEL, MANY_LEVELS, MOST_TREE_LEVELS), ...(pairs > 0 && { pairs }) };
}

/** `pace` multiplies the learning rate, and so divides the rounds. */
export function boostedTrees(shape: TableShape, maxDepth: number, pace: number, more: Params = {}): DraftedModel {
  const load = loadOf(shape);
  // The statistics of many pairs are noisy, and much alike.
  const isMostlyStatistics = pairsFor(shape) >= 20;
  const learningRate = Math.min(0.25, Number((pace * (load < 3e6 ? 0.05 : load < 4e7 ? 0.1 : 0.2)).toPrecision(2)));
  const params = {
    numTrees: clamp(100 / learningRate, 1, 5000),
    learningRate,
    earlyStoppingRounds: clamp(2.5 / learningRate, 15, 100),
    maxDepth,
    subsamplingRate: 0.8,
    ...(widthOf(shape) > 4 && { featureSubsetStrategy: isMostlyStatistics ? 0.25 : 0.5 }),
    ...(isMostlyStatistics && { minChildWeight: 3 }),
    ...(maxDepth > 6 && { leafL2: 3 }),
    ...(shape.rows < SMALL_ROWS && { maxBins: 64 }),
  };
  return { algorithm: 'gbt', params: { ...params, ...encodingFor(shape), ...more } };
}

export function extraTrees(shape: TableShape, numTrees: number): DraftedModel {
  const params = {
    numTrees,
    ...(widthOf(shape) < 40 && { featureSubsetStrategy: 0.5 }),
    ...(shape.rows >= SMALL_ROWS && { minInstancesPerNode: clamp(shape.rows / 8000, 2, 20) }),
  };
  return { algorithm: 'extra-trees', params: { ...params, ...encodingFor(shape) } };
}

/** `passes` is about how many values it may read in all its epochs, in millions. */
export function neuralNet(shape: TableShape, passes: number, more: Params = {}): DraftedModel {
  const isSmall = shape.rows < SMALL_ROWS;
  const width = widthOf(shape);
  const { pairs } = encodingFor(shape);
  const params = {
    epochs: clamp((1e6 * passes) / shape.rows / (width + 15), 5, isSmall ? 100 : passes > 20 ? 60 : 40),
    pieces: width > 60 ? 4 : isSmall || width > 30 || shape.rows > 50_000 ? 16 : 32,
    dropout: isSmall || width > 60 ? 0.1 : 0.03,
    averageFolds: true,
  };
  return { algorithm: 'neural-net', params: { ...params, ...(pairs && { pairs }), ...more } };
}

export function sparseLinear(shape: TableShape): DraftedModel {
  const pairs = pairsFor(shape);
  const params = { ...(shape.numbers > 0 && !shape.isSparse && { pieces: 8 }), ...(pairs > 0 && { pairs }) };
  return { algorithm: 'sparse-linear', params };
}

/** `spread` is the label's, in whose units a regression's penalty is. It is absent for classes. */
export function plainLinear({ rows }: TableShape, spread: number | undefined): DraftedModel {
  const powers = rows < SMALL_ROWS ? [-3, -2, -1] : [-3];
  const exponent = spread ? Math.round(Math.log10(spread)) : 0;
  const regParam = powers.map((power) => Number(`1e${power + exponent}`));
  return {
    algorithm: spread === undefined ? 'logistic' : 'linear',
    params: { maxIter: 300, tol: 1e-5 },
    grid: { regParam },
  };
}
