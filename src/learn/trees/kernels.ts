import { wasmBase64 } from '../../kernels/trees.ts';
import { kernelLender } from '../../wasm/memory.ts';

/** A place in the kernels' memory. 0 means none. */
type Address = number;

/** Bounds a list of 32-bit row numbers, which ascend. */
type Listed = [from: Address, to: Address];

/** Bounds a node's rows as masks. */
type Masks = [masks: Address, end: Address];

/** The rows from `start` to `end`, with their scores and weights. */
type Scored = [scores: Address, weights: Address, start: number, end: number];

/** What stays the same for a whole fit: kernels/trees/settings.ts. */
export interface KernelSettings {
  /** Two floats for each row: its Hessian and gradient, or in a forest its weight and its weighted label or class. */
  gradients: Address;
  /** A float for each row, as are weights and scores. */
  labels: Address;
  /** Where rows are merged, two floats for each: how many it stands for, and the scatter of their labels. */
  merged: Address;
  /** A record for each feature. */
  features: Address;
  /** A record for each slab of dense features. */
  slabs: Address;
  slabCount: number;
  /** For each group of rows, the row after its last. The first slab's features are constant in each group. */
  groupEnds: Address;
  groupCount: number;
  /** For each row and one more, the index of its first entry. An entry is the offset of a cell in a node. */
  sparseStarts: Address;
  sparseEntries: Address;
  /** As large as the list of rows. */
  spare: Address;
  /**
   * The split found last: 32 bytes with a bit for each bin that goes left, its last bin at 32, its threshold at 40, and
   * for a target on bins, each side's Hessian and gradient as integers at 48 and their two scales at 64. `splitMasks` adds
   * the end of each side's masks at 72.
   */
  split: Address;
  /** Doubles, from `sumRows`. */
  sums: Address;
  /** Zeros at first. */
  scratch: Address;

  /** Above 0 where a row adds its weight to its class, rather than a gradient to a sum. */
  classCount: number;
  cellBytes: number;
  /** Where a node's total is, from its start. Nodes lie one after another. */
  totalOffset: number;
  nodeBytes: number;

  isEntropy: boolean;
  l2: number;
  /** The least that each side of a split must have. Rows are checked only in cells that count them. */
  minWeight: number;
  minRows: number;
  /** The least gain of a split for each unit of its node's weight. */
  minGain: number;
  /** How many features a node chooses from, not counting those that are constant in it. */
  subsetSize: number;
  /** Whether a child's histogram is taken from its parent's, or each node sums just the features that it draws. */
  subtracts: boolean;
  /** A node of at most this many rows has no histogram, and lists only the bins that its rows occupy. */
  mostTalliedRows: number;
  /** Levels with fewer rows in a node, judged by their Hessians, join the pooled ones there. */
  minLevelRows: number;
  /** How much of the noise that the rows show is real: less than 1 where a row stands for many. */
  noiseShare: number;
}

/** kernels/trees.ts. Those that write gradients return the rows' weighted loss. */
export interface TreeKernels extends Record<keyof KernelSettings, WebAssembly.Global> {
  squaredGradients(...rows: Scored): number;
  pinballGradients(...args: [...Scored, quantile: number]): number;
  /** The loss is half the deviance, less its terms that do not depend on the score. */
  tweedieGradients(...args: [...Scored, power: number]): number;
  logisticGradients(...rows: Scored): number;
  /** Writes the log of each row's sum of exponentiated scores, and returns the weighted loss. */
  softmaxNormalizers(normalizers: Address, ...args: [...Scored, classCount: number, classBytes: number]): number;
  softmaxGradients(
    scores: Address,
    weights: Address,
    end: number,
    normalizers: Address,
    ownClass: number,
    damping: number,
  ): void;

  /** Lists the rows from 0 to `count`. */
  listRows(list: Address, count: number): void;
  /**
   * Lists the rows drawn at least once, then the others, and returns how many were drawn. `odds` is 65,536 equally
   * likely bytes, each a number of times to draw a row.
   */
  drawRows(list: Address, count: number, odds: Address, seed: number): number;
  /** Writes a forest's gradients, weighing each row by the times that `drawRows` drew it. */
  weighRows(weights: Address, count: number, odds: Address, seed: number): void;
  /** Writes the sum of Hessians, then that of gradients or the weight of each class. */
  sumRows(...rows: Listed): void;
  addToScores(scores: Address, value: number, ...rows: Listed): void;

  /** Makes the root, with `wanted` features drawn from all `count`. */
  beginTree(root: Address, count: number, wanted: number, ...args: [...Listed, seed: number]): void;
  /** These write a split and return its feature, or -1 if the node is to be a leaf. */
  findBestSplit(node: Address, ...args: [...Listed, seed: number]): number;
  findRandomSplit(node: Address, ...args: [...Listed, seed: number]): number;
  /** Moves the rows that the split sends left to the front, in order, and returns how many they are. */
  partition(feature: number, ...rows: Listed): number;
  /** Returns the end of the masks. */
  maskRows(masks: Address, ...rows: Listed): Address;
  /** As `partition`, for a feature with a column of its own. The left rows stay, and the others go to `rights`. */
  splitMasks(feature: number, ...args: [...Masks, rights: Address]): number;
  listMasks(...args: [...Masks, ...Listed]): void;
  /** Tells the next `findBestSplit`, which must subtract and have a histogram, to list its rows if it needs them. */
  deferListing(...masks: Masks): void;
  /** The listed rows become the next node, and the parent becomes its other, larger child. */
  divideNode(parent: Address, ...args: [...Listed, largerRows: number]): void;
}

export const lendKernels = kernelLender<TreeKernels>(wasmBase64);

export function configure(run: TreeKernels, settings: Partial<KernelSettings>): void {
  for (const [name, value] of Object.entries(settings)) run[name as keyof KernelSettings].value = Number(value);
}
