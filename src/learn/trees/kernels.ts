import { wasmBase64 } from '../../kernels/trees.ts';
import { kernelLender } from '../../model/tree-memory.ts';

/** A place in the kernels' memory. */
type Address = number;

/** Writes the pairs of rows `start` to `end` and returns their weighted loss. `weights` is 0 where there are none. */
type Gradients = (
  pairs: Address,
  scores: Address,
  labels: Address,
  weights: Address,
  start: number,
  end: number,
) => number;

/**
 * Adds the pair of each listed row to its bin's cell, for the features whose bits are set in `mask`: up to eight,
 * counted from the one at `histogram` and `bins`. `stride` is the distance between rows' bins.
 */
type AddRows = [
  histogram: Address,
  bins: Address,
  stride: number,
  mask: number,
  pairs: Address,
  from: Address,
  to: Address,
];

/**
 * kernels/trees.ts. Labels, weights and scores are 32-bit floats, one for each row. A row's pair is two of them: its
 * weight (for boosting, its Hessian), and its weighted target (the negative gradient) or its class. `from` and `to`
 * bound a list of 32-bit row numbers. `odds` is 65,536 equally likely bytes, each a number of times to draw a row.
 */
export interface TreeKernels {
  squaredGradients: Gradients;
  logisticGradients: Gradients;
  /** Writes the log of each row's sum of exponentiated scores, in place of pairs. */
  softmaxNormalizers(...args: [...Parameters<Gradients>, classCount: number, classBytes: number]): number;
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
  addPairs(...args: AddRows): void;
  /** For cells that also count rows; those wider than three numbers hold classes. */
  addWide(...args: [...AddRows, width: number]): void;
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
  /** Moves the rows whose bin has 0 in `sides` to the front, keeping their order, and returns how many they are. */
  partition(bins: Address, stride: number, sides: Address, from: Address, to: Address, spare: Address): number;
  addToScores(scores: Address, value: number, from: Address, to: Address): void;
}

export const lendKernels = kernelLender<TreeKernels>(wasmBase64);
