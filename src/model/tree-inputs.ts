// What the two ways of finding leaves in blocks of rows have in common.
import type { Binning } from '../features/bins.ts';
import { BLOCK_ROWS } from '../features/blocks.ts';
import type { Layout } from '../wasm/memory.ts';
import { LEAF, type Tree, type TreeModel } from './tree-format.ts';

/** kernels/tree-leaves.ts. `sums` is the address of the first row's sum, and `rowBytes` the distance to the next. */
export interface LeafKernels {
  addByWalk(root: number, depth: number, rows: number, sums: number, rowBytes: number, leafBytes: number): void;
  addByMasks(from: number, to: number, values: number, rows: number, sums: number, rowBytes: number): void;
}

/** A feature, and the address of a block's bins for it as 32-bit integers. */
export interface Input {
  binning: Binning;
  isUsed: boolean;
  bins: number;
  /** A second copy, in which missing values rank highest, if the finder has asked for one. */
  missingHigh?: number;
  /** The last bin that goes left at each threshold. */
  binOfThreshold: Map<number, number>;
}

export interface LeafFinder {
  /** Fills the room that it reserved in the layout. */
  write(image: ArrayBuffer): void;
  addLeaves(kernels: LeafKernels, rows: number, sums: number): void;
}

/** Bins that part numbers at just the thresholds that the trees use. */
export function planInputs({ features, trees }: TreeModel<Tree>, layout: Layout): Input[] {
  const used = features.map(() => new Set<number>());
  for (const { feature, split } of trees) {
    for (let node = 0; node < feature.length; node++) if (feature[node] !== LEAF) used[feature[node]].add(split[node]);
  }
  return features.map((feature, f) => {
    const thresholds = feature.kind === 'number' ? [...used[f]].sort((a, b) => a - b) : [];
    return {
      binning: feature.kind === 'number' ? { ...feature, thresholds } : feature,
      isUsed: used[f].size > 0,
      bins: layout.reserve(4 * BLOCK_ROWS),
      binOfThreshold: new Map(thresholds.map((threshold, i) => [threshold, i + 1])),
    };
  });
}
