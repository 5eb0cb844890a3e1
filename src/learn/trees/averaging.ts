// What the learners whose trees are averaged have in common.
import { mix } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import type { LossName } from '../../model/losses.ts';
import { type Objective, objectiveOf } from '../../model/objective.ts';
import { outputWidth } from '../../model/output.ts';
import type { PackedTree, Tree, TreeFeature, TreeModel } from '../../model/tree-format.ts';
import { checkedPlaces, savedFault } from '../check-saved.ts';
import type { TrainingSet } from '../learner.ts';
import { poolingWarnings, savedFeatures } from './columns.ts';
import { sizeGuard } from './cost.ts';
import type { Grower, GrownNode } from './grower.ts';
import { flatten, type Node, sumsOf } from './nodes.ts';
import { drawSample, seedOf } from './sampling.ts';
import type { TreeFit } from './sharing.ts';
import type { Workspace } from './workspace.ts';

/** A leaf holds a mean, which is what minimises each of these. */
export const forestLosses: readonly LossName[] = ['squared', 'poisson', 'tweedie', 'log-loss'];

export function forestObjective(set: TrainingSet): Objective {
  return { ...objectiveOf(set), link: 'identity' };
}

interface Size {
  numTrees: number;
  maxDepth: number;
  seed?: number;
}

/** Grows one forest on samples drawn by the workspace's odds, and cuts it down to each size in the group. */
export function growForests(
  set: TrainingSet,
  workspace: Workspace,
  grower: Grower,
  group: Size[],
  store: (tree: Tree, features: TreeFeature[]) => Tree | PackedTree = (tree) => tree,
): TreeFit[] {
  const { table, rows, classCount } = set;
  const { run, at, list, columns, labelScale } = workspace;
  const [features, width, places] = [savedFeatures(columns), outputWidth(classCount), checkedPlaces(rows.length)];
  const leafValues = (node: Node): number[] => {
    const sums = sumsOf(node);
    if (classCount === 0) return [(sums[1] / sums[0]) * labelScale.unit];
    return sums.slice(-width).map((sum) => Math.min(1, Math.max(0, sum / sums[0])));
  };
  /** The checked rows ride down each tree, and their leaves are added up. */
  const addRiders = (node: GrownNode, depthLeft: number, fitted: Float64Array): void => {
    if (node.ridersStart === node.ridersEnd) return;
    if (node.branch && depthLeft > 0) {
      addRiders(node.branch.left, depthLeft - 1, fitted);
      addRiders(node.branch.right, depthLeft - 1, fitted);
      return;
    }
    const values = leafValues(node);
    for (let i = node.ridersStart; i < node.ridersEnd; i++) {
      const first = places.indexOf(list[i]) * width;
      for (let k = 0; k < width; k++) fitted[first + k] += values[k];
    }
  };

  const forests = group.map((size) => {
    const trees: TreeModel['trees'] = [];
    return { ...size, trees, fitted: new Float64Array(places.length * width), checkSize: sizeGuard() };
  });
  for (let t = 0; group.some(({ numTrees }) => numTrees > t); t++) {
    const { size, seed } = drawSample(workspace, rows.length, mix(seedOf(group[0].seed, set.seed), t));
    run.weighRows(at.weights, rows.length, at.odds, seed);
    list.set(places, size);
    const root = grower.grow(size, size + places.length, seed);
    const byDepth = new Map<number, Tree | PackedTree>();
    for (const { maxDepth, trees, fitted, checkSize } of forests.filter(({ numTrees }) => numTrees > t)) {
      const tree = byDepth.get(maxDepth) ?? store(flatten(root, leafValues, maxDepth), features);
      byDepth.set(maxDepth, tree);
      checkSize(tree);
      trees.push(tree);
      addRiders(root, maxDepth, fitted);
    }
  }

  const [objective, base] = [forestObjective(set), new Array<number>(width).fill(labelScale.center)];
  return forests.map(({ trees, fitted }) => {
    const model: TreeModel = { kind: 'trees', classCount, objective, ensemble: 'forest', features, base, trees };
    const outputs = fitted.map((sum) => labelScale.center + sum / trees.length);
    const unit = fitted.reduce((most, sum) => Math.max(most, Math.abs(sum) / trees.length), labelScale.unit);
    const error = savedFault(model, table, gather(rows, places), outputs, unit);
    return error ? { error } : { model, warnings: poolingWarnings(columns) };
  });
}
