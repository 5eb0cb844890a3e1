// Saabas's explanation of a forest: each split on a row's path is credited with the change in the mean that it brings.
// These add up as Shapley values do, and cost a row only the depth of each tree. They favour features near the leaves.
import type { Explanation } from './output.ts';
import { childFor, LEAF, type Tree, type TreeModel } from './tree-format.ts';
import { plainTree } from './tree-packing.ts';

/** `rows` are as `rowReader` gives them. */
export function creditPaths(forest: TreeModel, rows: number[][]): Pick<Explanation, 'base' | 'contributions'> {
  const { features, trees } = forest;
  const width = forest.base.length;
  const base = [...forest.base];
  const contributions = new Float64Array(rows.length * width * features.length);
  for (const saved of trees) {
    const tree = plainTree(saved, forest);
    const means = nodeMeans(tree, width);
    for (let k = 0; k < width; k++) base[k] += means[k] / trees.length;
    rows.forEach((row, i) => {
      for (let node = 0; tree.feature[node] !== LEAF; ) {
        const child = childFor(features, tree, node, row);
        for (let k = 0; k < width; k++) {
          const change = means[child * width + k] - means[node * width + k];
          contributions[(i * width + k) * features.length + tree.feature[node]] += change / trees.length;
        }
        node = child;
      }
    });
  }
  return { base, contributions };
}

/** For each node and output, the mean of the leaves below, over the training rows that reached them. */
function nodeMeans({ feature, next, rows, values }: Tree, width: number): Float64Array {
  const means = new Float64Array(feature.length * width);
  for (let node = feature.length - 1; node >= 0; node--) {
    const left = next[node];
    for (let k = 0; k < width; k++) {
      if (feature[node] === LEAF) means[node * width + k] = values[left + k];
      else {
        const leftShare = rows[left] / rows[node];
        means[node * width + k] = leftShare * means[left * width + k] + (1 - leftShare) * means[(left + 1) * width + k];
      }
    }
  }
  return means;
}
