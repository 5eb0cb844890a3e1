import { LEAF, type Tree } from '../../model/tree-format.ts';

/** What goes left: numbers up to `threshold`, or the given levels. */
export type Test = { feature: number; missingLeft: boolean } & ({ threshold: number } | { levels: number[] });

/** A tree while it is being learned. */
export interface Node {
  rows: number;
  /** Of a leaf's rows: their Hessians or weights, then their gradients, weighted labels or each class's weight. */
  sums: number[];
  branch?: { test: Test; left: Node; right: Node };
}

export function sumsOf({ sums, branch }: Node): number[] {
  if (!branch) return sums;
  const right = sumsOf(branch.right);
  return sumsOf(branch.left).map((left, k) => left + right[k]);
}

/** The saved form of a tree, cut off below `maxDepth`. `leafValues` is called once for each leaf. */
export function flatten<Own extends Node>(
  root: Own,
  leafValues: (node: Own) => number[],
  maxDepth = Number.POSITIVE_INFINITY,
): Tree {
  const tree: Tree = { feature: [], split: [], missingLeft: [], next: [], rows: [], levelSets: [], values: [] };
  const queue: Node[] = [root];
  for (let i = 0, depth = 0, levelEnd = 1; i < queue.length; i++) {
    if (i === levelEnd) {
      depth++;
      levelEnd = queue.length;
    }
    const node = queue[i];
    const branch = depth < maxDepth ? node.branch : undefined;
    tree.rows.push(node.rows);
    tree.feature.push(branch ? branch.test.feature : LEAF);
    tree.missingLeft.push(branch?.test.missingLeft ? 1 : 0);
    tree.next.push(branch ? queue.length : tree.values.length);
    // Adding 0 turns -0, which JSON cannot hold, into 0.
    if (branch) {
      const { test, left, right } = branch;
      tree.split.push('levels' in test ? tree.levelSets.push(test.levels) - 1 : test.threshold + 0);
      queue.push(left, right);
    } else {
      tree.split.push(0);
      for (const value of leafValues(node as Own)) tree.values.push(value + 0);
    }
  }
  return tree;
}
