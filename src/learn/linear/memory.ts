import type { Feature } from '../../core/table.ts';
import { GRAM_BYTES } from './gram.ts';

/**
 * The packed rows take four bytes for each feature, the label and the weight. Widths are not known beforehand, so the
 * rest is room for the largest Gram matrix, or for the optimiser's vectors at about 150,000 coefficients.
 */
export function workingBytesOf({ rows, features }: { rows: number; features: Feature[] }): number {
  return 4 * rows * (features.length + 2) + GRAM_BYTES;
}
