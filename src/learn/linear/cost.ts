import { outputWidth } from '../../model/output.ts';
import type { ProblemSize } from '../learner.ts';
import { GRAM_BYTES } from './gram.ts';

/**
 * The packed rows take four bytes for each feature, the label and the weight. Widths are not known beforehand, so the
 * rest is room for the largest Gram matrix, or for the optimiser's vectors at about 150,000 coefficients.
 */
export function workingBytesOf({ rows, features }: ProblemSize): number {
  return 4 * rows * (features.length + 2) + GRAM_BYTES;
}

/** Reading the rows, and then a pass over them for each iteration. */
export function workOf({ rows, features, classCount }: ProblemSize, { maxIter }: { maxIter: number }): number {
  return rows * (features.length + 8) * (20 + maxIter * outputWidth(classCount));
}
