import { mix } from '../../core/random.ts';
import { outputWidth } from '../../model/output.ts';
import type { Tree, TreeModel } from '../../model/tree-format.ts';
import type { ForestParams } from '../../spec/tree-params.ts';
import type { Learner, TrainingSet } from '../learner.ts';
import { Grower } from './grower.ts';
import { cellWidthFor } from './histograms.ts';
import { flatten, type Node, savedBytes, savedFeatures } from './nodes.ts';
import { drawSample, seedOf, setOdds, subsetSize } from './sampling.ts';
import { keyOf, type Outcome, sharingLearner } from './sharing.ts';
import { openWorkspace, planMemory } from './workspace.ts';

/** One forest serves every smaller `numTrees` and `maxDepth`. */
export const forest: Learner<ForestParams, TreeModel> = sharingLearner(
  {
    shareKey: (params) => keyOf({ ...params, numTrees: 0, maxDepth: 0, featureSubsetStrategy: strategyOf(params) }),
    workingBytes({ rows, features, classCount }, params) {
      const { numTrees, maxDepth, minInstancesPerNode } = params;
      const shape = { rows, features: features.length, isWeighted: true, ...needsOf(classCount, params) };
      return (
        planMemory(shape).bytes + savedBytes(numTrees, maxDepth, rows / minInstancesPerNode, outputWidth(classCount))
      );
    },
  },
  fitForests,
);

function strategyOf({ featureSubsetStrategy, numTrees }: ForestParams): ForestParams['featureSubsetStrategy'] {
  return featureSubsetStrategy === 'auto' && numTrees === 1 ? 'all' : featureSubsetStrategy;
}

/** For two classes, Gini impurity is twice the variance of a 0/1 label, so one sum serves. */
function outputsOf(classCount: number, { impurity }: ForestParams): number {
  return impurity === 'entropy' ? Math.max(2, classCount) : outputWidth(classCount);
}

function needsOf(classCount: number, params: ForestParams): Parameters<typeof openWorkspace>[1] {
  const cellWidth = cellWidthFor(outputsOf(classCount, params), params.minInstancesPerNode);
  return { scoreArrays: 0, cellWidth, maxDepth: params.maxDepth };
}

function fitForests(set: TrainingSet, group: ForestParams[]): Outcome<TreeModel>[] {
  const { classCount } = set;
  const params = { ...group[0], maxDepth: Math.max(...group.map(({ maxDepth }) => maxDepth)) };
  if (params.impurity && (params.impurity === 'variance') !== (classCount === 0)) {
    const remedy = classCount === 0 ? 'regression. Use "variance"' : 'classification. Use "gini" or "entropy"';
    return group.map(() => ({ error: `The impurity "${params.impurity}" is not for ${remedy}.` }));
  }
  const workspace = openWorkspace(set, needsOf(classCount, params), params.maxBins);
  const { run, at, shape, labelScale } = workspace;
  const outputs = outputsOf(classCount, params);
  const grower = new Grower(workspace, {
    outputs,
    isEntropy: params.impurity === 'entropy',
    l2: 0,
    minWeight: 0,
    minRows: params.minInstancesPerNode,
    minGain: params.minInfoGain / labelScale.unit / labelScale.unit / (classCount > 0 && outputs === 1 ? 2 : 1),
    maxDepth: params.maxDepth,
    subsetSize: subsetSize(strategyOf(params), shape.features, classCount > 0 ? 'sqrt' : 'onethird'),
  });
  const leafValues = ({ sums }: Node): number[] => {
    if (classCount === 0) return [(sums[1] / sums[0]) * labelScale.unit];
    const shares = sums.slice(1, 1 + outputs).map((sum) => Math.min(1, Math.max(0, sum / sums[0])));
    return shares.slice(-outputWidth(classCount));
  };

  setOdds(workspace, params.subsamplingRate, params.bootstrap);
  const treesByDepth = new Map(group.map(({ maxDepth }): [number, Tree[]] => [maxDepth, []]));
  for (let t = 0; group.some(({ numTrees }) => numTrees > t); t++) {
    const depths = new Set(group.filter(({ numTrees }) => numTrees > t).map(({ maxDepth }) => maxDepth));
    const { size, seed } = drawSample(workspace, shape.rows, mix(seedOf(params.seed, set.seed), t));
    run.weighRows(at.pairs, at.labels, at.weights, shape.rows, at.odds, seed, outputs > 1);
    const root = grower.grow(size, seed);
    for (const depth of depths) treesByDepth.get(depth)?.push(flatten(root, leafValues, depth));
  }

  const features = savedFeatures(workspace.binnings);
  const base = new Array<number>(outputWidth(classCount)).fill(labelScale.center);
  return group.map(({ numTrees, maxDepth }) => {
    const trees = (treesByDepth.get(maxDepth) as Tree[]).slice(0, numTrees);
    return { model: { kind: 'trees', classCount, ensemble: 'forest', features, base, trees }, warnings: [] };
  });
}
