// What a fit will take, counted from the table's size and the parameters.
import { InputError } from '../../core/errors.ts';
import { formatCount } from '../../core/text.ts';
import type { PackedTree, Tree } from '../../model/tree-format.ts';

const MB = 2 ** 20;
/** A model is saved as one JSON text, and Node's longest text is 512 MB. */
const MOST_SAVED_BYTES = 400 * MB;

export const SMALLER_MODEL = 'Use fewer or shallower trees: lower numTrees or maxDepth, or raise minInstancesPerNode';

interface Growth {
  maxDepth: number;
  minInstancesPerNode: number;
}

export function mostLeaves(rows: number, { maxDepth, minInstancesPerNode }: Growth): number {
  return Math.max(1, Math.min(2 ** maxDepth, rows / minInstancesPerNode));
}

/** A bound on the heap that saved trees take, with their JSON text. */
export function plainBytes(leaves: number, leafWidth: number): number {
  return leaves * (140 + 28 * leafWidth);
}

/** The same for packed trees, whose leaves seldom hold more than two classes. */
export function packedBytes(leaves: number, leafWidth: number): number {
  return leaves * (leafWidth > 1 ? 70 : 60);
}

/** Nanoseconds for a tree on histograms, whose nodes each sum `summed` features and search `searched`. */
export function treeWork(rows: number, summed: number, searched: number, growth: Growth): number {
  const levels = Math.min(growth.maxDepth, 1.5 * Math.log2(rows + 1));
  const nodes = Math.min(mostLeaves(rows, growth), rows / 3);
  const cutWork = Math.min(200, 30 + (3 * rows * levels) / nodes);
  return rows * (4 + levels + 0.5 * summed * (1 + 0.35 * levels)) + nodes * (400 + searched * cutWork);
}

/** Counts trees as they are saved, and stops a model that could not be stored. */
export function sizeGuard(): (tree: Tree | PackedTree) => void {
  let [trees, bytes] = [0, 0];
  return (tree) => {
    trees++;
    if (typeof tree === 'string') bytes += tree.length;
    else bytes += 24 * tree.feature.length + 20 * tree.values.length + 4 * totalLength(tree.levelSets);
    if (bytes <= MOST_SAVED_BYTES) return;
    const size = `${MOST_SAVED_BYTES / MB} MB, the most that can be saved, at ${formatCount(trees)} trees`;
    throw new InputError(`The model passed ${size}. ${SMALLER_MODEL}.`, 'too-large');
  };
}

function totalLength(lists: number[][]): number {
  return lists.reduce((total, { length }) => total + length, 0);
}
