import { outputWidth } from '../model/output.ts';
import type { PipelineFile } from '../spec/schema.ts';
import { presentNumbers } from './columns.ts';
import type { DraftTarget } from './target.ts';

type Models = PipelineFile['targets'][string]['models'];
type Settings = Pick<Models[string], 'params' | 'grid'>;

const SMALL_ROWS = 2000;
/** Rows times features times outputs, from which a wide grid is no longer over in seconds. */
const LARGE_WORK = 1_000_000;

/** Few rows call for shallow trees and more folds; many, for deep trees and a short grid. */
const bySize: Record<'small' | 'medium' | 'large', { folds: number; forest: Settings; gbt: Settings }> = {
  small: {
    folds: 5,
    forest: { params: { numTrees: 200 }, grid: { maxDepth: [5, 10], minInstancesPerNode: [1, 3] } },
    gbt: { params: { learningRate: 0.05, subsamplingRate: 0.8 }, grid: { maxDepth: [2, 4], numTrees: [50, 100, 200] } },
  },
  medium: {
    folds: 3,
    forest: { params: { numTrees: 50, maxDepth: 16, minInstancesPerNode: 2 } },
    gbt: { params: { learningRate: 0.1, subsamplingRate: 0.8 }, grid: { maxDepth: [4, 7], numTrees: [50, 100, 200] } },
  },
  large: {
    folds: 3,
    forest: { params: { numTrees: 30, maxDepth: 12, minInstancesPerNode: 5 } },
    gbt: { params: { maxDepth: 6, learningRate: 0.1 }, grid: { numTrees: [50, 100, 200] } },
  },
};

export function modelsFor(
  target: DraftTarget,
  { rows, features, whole }: { rows: number; features: number; whole: boolean },
): { folds: number; models: Models } {
  const outputs = target.task === 'regression' ? 1 : outputWidth(target.label.distinct);
  const isLarge = !whole || rows * features * outputs >= LARGE_WORK;
  const { folds, forest, gbt } = structuredClone(bySize[isLarge ? 'large' : rows < SMALL_ROWS ? 'small' : 'medium']);
  const algorithm = target.task === 'regression' ? 'linear' : 'logistic';
  const exponent = target.task === 'regression' ? magnitudeOf(presentNumbers(target.label)) : 0;
  const regParam = (isLarge ? [-4, -2] : [-3, -2, -1]).map((power) => Number(`1e${power + exponent}`));
  const grid = { regParam, ...(isLarge ? {} : { elasticNetParam: [0, 0.5] }) };
  return {
    folds,
    models: {
      [algorithm]: { algorithm, params: { maxIter: 300 }, grid },
      forest: { algorithm: 'random-forest', ...forest },
      gbt: { algorithm: 'gbt', ...gbt },
    },
  };
}

/** A regression's penalty is in the label's units, so its grid follows the power of ten of the label's spread. */
function magnitudeOf(values: Float64Array): number {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const spread = values.reduce((sum, value) => sum + Math.abs(value - mean), 0) / values.length;
  return spread > 0 && Number.isFinite(spread) ? Math.round(Math.log10(spread)) : 0;
}
