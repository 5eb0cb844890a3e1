import type { Binning } from '../../features/bins.ts';
import { LEAF, type Tree, type TreeFeature } from '../../model/tree-format.ts';

/** What goes left: numbers up to `threshold`, which are the bins up to `lastBin`, or the given levels. */
export type Test = { feature: number; missingLeft: boolean } & (
  | { threshold: number; lastBin: number }
  | { levels: number[] }
);

/** A tree while it is being learned. */
export interface Node {
  rows: number;
  /** Its rows' sums, in the form of a histogram's cell. */
  sums: number[];
  branch?: { test: Test; left: Node; right: Node };
}

/** The saved form of a tree, cut off below `maxDepth`. */
export function flatten(root: Node, leafValues: (node: Node) => number[], maxDepth = Number.POSITIVE_INFINITY): Tree {
  const tree: Tree = { feature: [], split: [], missingLeft: [], next: [], rows: [], levelSets: [], values: [] };
  const queue = [{ node: root, depth: 0 }];
  for (const { node, depth } of queue) {
    const branch = depth < maxDepth ? node.branch : undefined;
    tree.rows.push(node.rows);
    tree.feature.push(branch ? branch.test.feature : LEAF);
    tree.missingLeft.push(branch?.test.missingLeft ? 1 : 0);
    tree.next.push(branch ? queue.length : tree.values.length);
    if (branch) {
      const { test, left, right } = branch;
      tree.split.push('levels' in test ? tree.levelSets.push(test.levels) - 1 : test.threshold);
      queue.push({ node: left, depth: depth + 1 }, { node: right, depth: depth + 1 });
    } else {
      tree.split.push(0);
      // Adding 0 turns -0, which JSON cannot hold, into 0.
      for (const value of leafValues(node)) tree.values.push(value + 0);
    }
  }
  return tree;
}

export function savedFeatures(binnings: Binning[]): TreeFeature[] {
  return binnings.map((binning) => (binning.kind === 'number' ? { name: binning.name, kind: 'number' } : binning));
}

/** A bound on the heap that saved trees take, with their JSON text. */
export function savedBytes(trees: number, maxDepth: number, mostLeaves: number, leafWidth: number): number {
  return trees * Math.min(2 ** maxDepth, mostLeaves) * (140 + 28 * leafWidth);
}
