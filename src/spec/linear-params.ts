import { z } from 'zod';

const common = {
  regParam: z.number().min(0).default(0).describe('Strength of the penalty.'),
  elasticNetParam: z.number().min(0).max(1).default(0).describe('Mix of the penalty: 0 is L2, 1 is L1.'),
  regType: z.enum(['l1', 'l2', 'none']).optional().describe('The penalty by name, in place of elasticNetParam.'),
  maxIter: z.int().min(0).max(100_000).default(100).describe('The most iterations.'),
  fitIntercept: z.boolean().default(true).describe('False holds the intercept at zero.'),
};

type CommonParams = z.output<z.ZodObject<typeof common>>;

const namesOnePenalty = (params: CommonParams): boolean => params.regType === undefined || params.elasticNetParam === 0;
const twoPenalties = { path: ['regType'], message: 'give regType or elasticNetParam, not both' };

export const linearParams = z
  .strictObject({
    ...common,
    tol: z.number().min(0).default(1e-6).describe('Convergence tolerance.'),
    standardization: z.boolean().default(true).describe('Penalise each coefficient in standard deviations.'),
  })
  .refine(namesOnePenalty, twoPenalties);

export const sgdParams = z
  .strictObject({
    ...common,
    tol: z.number().min(0).default(0.001).describe('Stop when the coefficients move by less than this share.'),
    step: z.number().positive().default(1).describe('The first step; step t is this over the square root of t.'),
    miniBatchFraction: z.number().positive().max(1).default(1).describe('Share of the rows in each step.'),
  })
  .refine(namesOnePenalty, twoPenalties);

export type LinearParams = z.output<typeof linearParams>;
export type SgdParams = z.output<typeof sgdParams>;

/** The strength of each part of the penalty. */
export function penaltyOf({ regParam, elasticNetParam, regType }: CommonParams): { l1: number; l2: number } {
  if (regType === 'none') return { l1: 0, l2: 0 };
  const mix = regType === 'l1' ? 1 : elasticNetParam;
  return { l1: regParam * mix, l2: regParam * (1 - mix) };
}
