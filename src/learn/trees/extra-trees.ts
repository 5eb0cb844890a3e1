import { outputWidth } from '../../model/output.ts';
import { packTree } from '../../model/tree-packing.ts';
import { type ExtraTreesParams, extraTreesParams } from '../../spec/tree-params.ts';
import type { ProblemSize, TrainingSet } from '../learner.ts';
import { forestLosses, growForests } from './averaging.ts';
import { mostLeaves, packedBytes } from './cost.ts';
import { Grower } from './grower.ts';
import { rawBytes, rawColumns } from './raw-columns.ts';
import { setOdds, subsetSize } from './sampling.ts';
import { keyOf, sharingLearner, type TreeFit, type TreeLearner } from './sharing.ts';
import { labelScaleOf } from './targets.ts';
import { openWorkspace, rowBytes } from './workspace.ts';

/** What a leaf and its parent take while their tree is grown and flattened. */
const GROWING_LEAF_BYTES = 500;

function leavesOf(rows: number, params: ExtraTreesParams): number {
  return mostLeaves(rows * params.subsamplingRate, params);
}

function modelBytes({ rows, classCount }: ProblemSize, params: ExtraTreesParams): number {
  return packedBytes(params.numTrees * leavesOf(rows, params), outputWidth(classCount));
}

function subsetOf({ featureSubsetStrategy }: ExtraTreesParams, features: number, classCount: number): number {
  return subsetSize(featureSubsetStrategy, features, classCount > 0 ? 'sqrt' : 'onethird');
}

/** One forest serves every smaller `numTrees` and `maxDepth`. */
export const extraTrees: TreeLearner<ExtraTreesParams> = sharingLearner(
  {
    params: extraTreesParams,
    losses: forestLosses,
    shareKey: (params) => keyOf({ ...params, numTrees: 0, maxDepth: 0 }),
    work({ rows, features, classCount }, params) {
      const [leaves, drawn] = [leavesOf(rows, params), subsetOf(params, features.length, classCount)];
      const visits = rows * params.subsamplingRate * 1.4 * Math.log2(leaves + 1);
      return params.numTrees * (visits * (3 + drawn) + leaves * (300 + 30 * drawn));
    },
    workingBytes(size, params) {
      const { rows, features } = size;
      const growing =
        GROWING_LEAF_BYTES * leavesOf(rows, params) + rowBytes({ rows, isWeighted: true, scoreArrays: 0 });
      return rawBytes(rows, features) + growing + modelBytes(size, params);
    },
  },
  fitExtraTrees,
);

function fitExtraTrees(set: TrainingSet, group: ExtraTreesParams[]): TreeFit[] {
  const { features, rows, classCount } = set;
  const [params] = group;
  const maxDepth = Math.max(...group.map((each) => each.maxDepth));
  const workspace = openWorkspace(set, {
    ...{ rows, learnCount: rows.length, labelScale: labelScaleOf(set), scoreArrays: 0, maxDepth },
    summedClasses: classCount > 2 ? classCount : 0,
    placeColumns: (layout) => rawColumns(layout, set),
  });
  const grower = new Grower(workspace, {
    search: 'findRandomSplit',
    maxDepth,
    minRows: params.minInstancesPerNode,
    treeFeatures: features.length,
    subsetSize: subsetOf(params, features.length, classCount),
  });
  setOdds(workspace, params.subsamplingRate, false);
  return growForests(set, workspace, grower, group, (tree, saved) => packTree(tree, saved, outputWidth(classCount)));
}
