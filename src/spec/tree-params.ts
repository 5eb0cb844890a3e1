import { z } from 'zod';

export const forestParams = z.strictObject({
  numTrees: z.int().min(1).max(5000).default(20),
  maxDepth: z.int().min(0).max(30).default(5),
  maxBins: z.int().min(2).max(255).default(255),
});

export const boostingParams = z.strictObject({
  numTrees: z.int().min(1).max(5000).default(100),
  maxDepth: z.int().min(0).max(30).default(5),
  maxBins: z.int().min(2).max(255).default(255),
  learningRate: z.number().positive().max(1).default(0.1),
});

export const exactForestParams = z.strictObject({
  numTrees: z.int().min(1).max(500).default(20),
  maxDepth: z.int().min(0).max(30).default(5),
});

export type ForestParams = z.output<typeof forestParams>;
export type BoostingParams = z.output<typeof boostingParams>;
export type ExactForestParams = z.output<typeof exactForestParams>;
