import { wasmBase64 } from '../../kernels/trees.ts';
import { kernelLender } from '../../wasm/memory.ts';

/** A place in the kernels' memory. */
type Address = number;

/** `weights` is 0 where there are none. */
type Rows = [scores: Address, labels: Address, weights: Address, start: number, end: number];

/** Writes the rows' pairs and returns their weighted loss. */
type Gradients = (pairs: Address, ...rows: Rows) => number;

/** The listed rows, and up to fifteen features from the one at `bins`: those whose bits are set in `mask`. */
type RowBins = [bins: Address, stride: number, mask: number, pairs: Address, from: Address, to: Address];

/**
 * kernels/trees.ts. Labels, weights and scores are 32-bit floats, one for each row. A row's pair is two of them: its
 * weight (for boosting, its Hessian), and its weighted target (the negative gradient) or its class. `from` and `to`
 * bound a list of 32-bit row numbers, and `stride` is the distance between rows' bins. `odds` is 65,536 equally likely
 * bytes, each a number of times to draw a row.
 */
export interface TreeKernels {
  squaredGradients: Gradients;
  logisticGradients: Gradients;
  /** Writes the log of each row's sum of exponentiated scores, and returns the weighted loss. */
  softmaxNormalizers(normalizers: Address, ...args: [...Rows, classCount: number, classBytes: number]): number;
  softmaxGradients(
    pairs: Address,
    scores: Address,
    labels: Address,
    weights: Address,
    end: number,
    normalizers: Address,
    ownClass: number,
    damping: number,
  ): void;
  /** Adds each row's pair to its bins' cells in the tally, a histogram whose fixed address makes it quick to reach. */
  tallyPairs(...args: RowBins): void;
  /** Moves one of those features' cells out of the tally, leaving zeros. */
  takeTally(histogram: Address, feature: number, bytes: number): void;
  /** Adds rows to cells that also count them; those wider than three numbers hold classes. */
  addWide(...args: [histogram: Address, ...RowBins, width: number]): void;
  subtract(whole: Address, part: Address, bytes: number): void;
  /** Lists the rows from 0 to `count`. */
  listRows(list: Address, count: number): void;
  /** Lists the rows drawn at least once, then the others, and returns how many were drawn. */
  drawRows(list: Address, spare: Address, count: number, odds: Address, seed: number): number;
  /** Writes a forest's pairs, weighing each row by the times that `drawRows` drew it. */
  weighRows(
    pairs: Address,
    labels: Address,
    weights: Address,
    count: number,
    odds: Address,
    seed: number,
    hasClasses: boolean,
  ): void;
  /** Moves the rows whose bin's bit is set in `lefts` to the front, in order, and returns how many they are. */
  partition(bins: Address, stride: number, lefts: Address, from: Address, to: Address, spare: Address): number;
  addToScores(scores: Address, value: number, from: Address, to: Address): void;
}

export const lendKernels = kernelLender<TreeKernels>(wasmBase64);
