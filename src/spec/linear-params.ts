import { z } from 'zod';

const penalty = {
  regParam: z.number().min(0).default(0).describe('Strength of the penalty.'),
  elasticNetParam: z.number().min(0).max(1).default(0).describe('Mix of the penalty: 0 is L2, 1 is L1.'),
  maxIter: z.int().min(0).max(100_000).default(100).describe('The most iterations.'),
  fitIntercept: z.boolean().default(true),
};

export const linearParams = z.strictObject({
  ...penalty,
  tol: z.number().min(0).default(1e-6).describe('Convergence tolerance.'),
  standardization: z.boolean().default(true).describe('Penalise each coefficient in standard deviations.'),
});

export const sgdParams = z.strictObject({
  ...penalty,
  tol: z.number().min(0).default(0.001).describe('Stop when the coefficients move by less than this share.'),
  step: z.number().positive().default(1).describe('The first step; step t is this over the square root of t.'),
  miniBatchFraction: z.number().positive().max(1).default(1).describe('Share of the rows in each step.'),
});

export type LinearParams = z.output<typeof linearParams>;
export type SgdParams = z.output<typeof sgdParams>;
