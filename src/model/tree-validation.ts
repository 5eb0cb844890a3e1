import { areFinite, ensure } from './kind.ts';
import { outputWidth } from './output.ts';
import { isPacked, LEAF, leafWidth, type Tree, type TreeFeature, type TreeModel } from './tree-format.ts';
import { PackedReader } from './tree-packing.ts';

export function validateTrees(model: TreeModel): void {
  const { ensemble, features, base, trees } = model;
  ensure(ensemble === 'forest' || ensemble === 'boosting', 'it is neither a forest nor boosted');
  ensure(areFinite(base, outputWidth(model.classCount)), 'its base is not a number for each output');
  ensure(features.every(isFeature), 'a feature has no name, kind or levels');
  ensure(trees.length > 0 && (ensemble === 'forest' || trees.length % base.length === 0), 'it lacks some trees');
  const isWhole = isPacked(model)
    ? (t: number): boolean => new PackedReader(model.trees[t]).isWhole
    : (t: number): boolean => isWholeTree(trees[t] as Tree, features, leafWidth(model));
  for (let t = 0; t < trees.length; t++) ensure(isWhole(t), `tree ${t + 1} is not whole`);
}

function isFeature(feature: TreeFeature): boolean {
  const hasLevels = feature.kind === 'category' && feature.levels.every((level) => typeof level === 'string');
  return typeof feature.name === 'string' && (feature.kind === 'number' || hasLevels);
}

/** Every walk ends at a leaf, and reads nothing that is not there. */
function isWholeTree(tree: Tree, features: TreeFeature[], width: number): boolean {
  const { length } = tree.feature;
  const isWholeNode = (index: number, node: number): boolean => {
    const next = tree.next[node];
    if (!Number.isInteger(next)) return false;
    if (index === LEAF) return next >= 0 && next + width <= tree.values.length;
    const feature = features[index];
    if (!feature || next <= node || next + 1 >= length) return false;
    return feature.kind === 'number' || tree.levelSets[tree.split[node]]?.every((level) => level in feature.levels);
  };
  const areNumbers = [tree.split, tree.missingLeft, tree.rows].every((column) => areFinite(column, length));
  return length > 0 && areNumbers && areFinite(tree.values) && tree.feature.every(isWholeNode);
}
