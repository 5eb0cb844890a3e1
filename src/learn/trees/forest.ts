import { fitBins } from '../../features/bins.ts';
import { outputWidth } from '../../model/output.ts';
import { type ForestParams, forestParams } from '../../spec/tree-params.ts';
import type { ProblemSize, TrainingSet } from '../learner.ts';
import { forestLosses, growForests } from './averaging.ts';
import { binnedBytes, binnedColumns, cellBytesFor } from './binned-columns.ts';
import { mostLeaves, plainBytes, treeWork } from './cost.ts';
import { Grower } from './grower.ts';
import { setOdds, subsetSize } from './sampling.ts';
import { keyOf, sharingLearner, type TreeFit, type TreeLearner } from './sharing.ts';
import { labelScaleOf } from './targets.ts';
import { nodesInHand, openWorkspace, rowBytes } from './workspace.ts';

function modelBytes({ rows, classCount }: ProblemSize, params: ForestParams): number {
  return plainBytes(params.numTrees * mostLeaves(rows, params), outputWidth(classCount));
}

/** One forest serves every smaller `numTrees` and `maxDepth`. */
export const forest: TreeLearner<ForestParams> = sharingLearner(
  {
    params: forestParams,
    losses: forestLosses,
    shareKey: (params) => keyOf({ ...params, numTrees: 0, maxDepth: 0, featureSubsetStrategy: strategyOf(params) }),
    work({ rows, features, classCount }, params) {
      const drawn = subsetOf(params, features.length, classCount) * (classCount > 2 ? 3 : 1);
      return params.numTrees * treeWork(0.7 * rows * params.subsamplingRate, 3 * drawn, drawn, params);
    },
    workingBytes(size, params) {
      const { rows, features, classCount } = size;
      const nodes = nodesInHand(rows, params.maxDepth);
      const bins = binnedBytes(rows, features.length, cellBytesOf(classCount, params), nodes);
      return bins + rowBytes({ rows, isWeighted: true, scoreArrays: 0 }) + modelBytes(size, params);
    },
  },
  fitForests,
);

function strategyOf({ featureSubsetStrategy, numTrees }: ForestParams): ForestParams['featureSubsetStrategy'] {
  return featureSubsetStrategy === 'auto' && numTrees === 1 ? 'all' : featureSubsetStrategy;
}

function subsetOf(params: ForestParams, features: number, classCount: number): number {
  return subsetSize(strategyOf(params), features, classCount > 0 ? 'sqrt' : 'onethird');
}

/** For two classes, Gini impurity is twice the variance of a 0/1 label, so one sum serves. */
function summedClassesOf(classCount: number, { impurity }: ForestParams): number {
  return impurity === 'entropy' || classCount > 2 ? Math.max(2, classCount) : 0;
}

function cellBytesOf(classCount: number, params: ForestParams): number {
  return cellBytesFor(summedClassesOf(classCount, params), params.minInstancesPerNode > 1);
}

function fitForests(set: TrainingSet, group: ForestParams[]): TreeFit[] {
  const { features, rows, classCount } = set;
  const params = { ...group[0], maxDepth: Math.max(...group.map(({ maxDepth }) => maxDepth)) };
  if (params.impurity && (params.impurity === 'variance') !== (classCount === 0)) {
    const remedy = classCount === 0 ? 'regression. Use "variance"' : 'classification. Use "gini" or "entropy"';
    return group.map(() => ({ error: `The impurity "${params.impurity}" is not for ${remedy}.` }));
  }
  const [labelScale, summedClasses] = [labelScaleOf(set), summedClassesOf(classCount, params)];
  const workspace = openWorkspace(set, {
    ...{ rows, learnCount: rows.length, labelScale, scoreArrays: 0, maxDepth: params.maxDepth, summedClasses },
    placeColumns: (layout) =>
      binnedColumns(
        layout,
        set,
        (sparse) => fitBins(set.table, features, rows, params.maxBins, sparse),
        cellBytesOf(classCount, params),
      ),
  });
  const grower = new Grower(workspace, {
    search: 'findBestSplit',
    maxDepth: params.maxDepth,
    isEntropy: params.impurity === 'entropy',
    minRows: params.minInstancesPerNode,
    minGain: params.minInfoGain / labelScale.unit / labelScale.unit / (classCount > 0 && !summedClasses ? 2 : 1),
    treeFeatures: features.length,
    subsetSize: subsetOf(params, features.length, classCount),
  });
  setOdds(workspace, params.subsamplingRate, params.bootstrap);
  return growForests(set, workspace, grower, group);
}
