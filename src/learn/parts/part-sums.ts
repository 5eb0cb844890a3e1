// What a part adds to a linear fit: means over its rows, which the parts' weights turn into means over all rows.
import { predictLinear } from '../../model/linear.ts';
import { outputWidth } from '../../model/output.ts';
import type { TrainingSet } from '../learner.ts';
import type { Design } from '../linear/design.ts';
import { gramOf } from '../linear/gram.ts';
import { sampleOf } from '../linear/moments.ts';
import { type Family, rowLoss } from '../linear/row-loss.ts';
import { type Loss, modelOf, type Solution } from '../linear/solution.ts';
import { type Packed, unpack } from './packed.ts';

/** Adds in the parts' order, so the result does not depend on which finished first. */
export function meanOver(parts: Packed[], shares: number[]): Float64Array {
  const mean = unpack(parts[0]).fill(0);
  for (const [p, part] of parts.entries()) {
    const numbers = unpack(part);
    for (let i = 0; i < mean.length; i++) mean[i] += shares[p] * numbers[i];
  }
  return mean;
}

/** The lower half of a symmetric matrix, row by row. */
export function lowerHalf(matrix: Float64Array[]): Float64Array {
  const half = new Float64Array((matrix.length * (matrix.length + 1)) / 2);
  for (const [j, row] of matrix.entries()) half.set(row.subarray(0, j + 1), (j * (j + 1)) / 2);
  return half;
}

export function symmetric(half: Float64Array): Float64Array[] {
  const size = Math.floor(Math.sqrt(2 * half.length));
  return Array.from({ length: size }, (_, j) =>
    new Float64Array(size).map((_entry, k) => half[k <= j ? (j * (j + 1)) / 2 + k : (k * (k + 1)) / 2 + j]),
  );
}

export function lossOf(design: Design): Loss {
  const { classCount } = design.objective;
  const family: Family =
    classCount > 2
      ? { family: 'softmax', classes: [...Array(classCount).keys()] }
      : { family: classCount ? 'binomial' : 'squares' };
  return rowLoss(design, family);
}

/** The second derivatives of the mean log loss. Each block is a Gram matrix whose rows weigh p(1 - p), or p q. */
export function hessianOf(design: Design, { weight }: TrainingSet, solution: Solution): Float64Array[] {
  const { rows } = design.sample;
  const outputs = outputWidth(design.objective.classCount);
  const stride = design.columns.length + 1;
  const probabilities = predictLinear(modelOf(design, solution, true), design.table, rows);
  const hessian = Array.from({ length: outputs * stride }, () => new Float64Array(outputs * stride));
  const curvatures = new Float64Array(design.table.length);
  for (let k = 0; k < outputs; k++) {
    for (let l = 0; l <= k; l++) {
      let [curved, total] = [0, 0];
      for (let i = 0; i < rows.length; i++) {
        const w = weight ? weight[rows[i]] : 1;
        const p = probabilities[i * outputs + k];
        curvatures[rows[i]] = w * p * (k === l ? 1 - p : probabilities[i * outputs + l]);
        curved += curvatures[rows[i]];
        total += w;
      }
      if (curved === 0) continue;
      const gram = gramOf({ ...design, sample: sampleOf(rows, curvatures) });
      const scale = ((k === l ? 1 : -1) * curved) / total;
      for (let j = 0; j < stride; j++) {
        const row = gram[j].subarray(0, stride).map((entry) => scale * entry);
        hessian[k * stride + j].set(row, l * stride);
        hessian[l * stride + j].set(row, k * stride);
      }
    }
  }
  return hessian;
}
