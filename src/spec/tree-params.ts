import { z } from 'zod';

const subsetNames = ['auto', 'all', 'sqrt', 'log2', 'onethird'];

// MLlib takes counts and shares as text, and reads "1" as one feature but "1.0" as all of them.
const isSubset = (value: string | number): boolean =>
  subsetNames.includes(String(value)) ||
  /^[1-9]\d*$/.test(String(value)) ||
  (/^\d*\.\d+$/.test(String(value)) && Number(value) > 0 && Number(value) <= 1);

const featureSubset = z
  .union([z.string(), z.number()])
  .refine(isSubset, `use ${subsetNames.join(', ')}, a whole number of features, or a share between 0 and 1`);

const treeCount = z.int().min(1).max(20_000);
const rate = z.number().positive().max(1);
const maxDepth = z.int().min(0).max(30).default(5).describe('The most splits from the root to a leaf.');
const seed = z.int().optional().describe(`Seeds the random draws; by default the split's seed.`);

const growth = {
  maxDepth,
  maxBins: z.int().min(2).default(255).describe('The most bins for a number; more than 255 counts as 255.'),
  minInstancesPerNode: z.int().min(1).default(1).describe('The fewest training rows on each side of a split.'),
  minInfoGain: z.number().min(0).default(0).describe('The least fall in impurity that is worth a split.'),
  seed,
};

export const forestParams = z.strictObject({
  numTrees: treeCount.default(20).describe('Trees in the forest.'),
  ...growth,
  featureSubsetStrategy: featureSubset.default('auto').describe('How many features each node may choose from.'),
  subsamplingRate: z.number().min(0.001).max(1).default(1).describe('Rows drawn for each tree, as a share of all.'),
  bootstrap: z.boolean().default(true).describe('Draw rows with replacement.'),
  impurity: z
    .enum(['gini', 'entropy', 'variance'])
    .optional()
    .describe('What splits reduce: gini (the default) or entropy for classes, variance for regression.'),
});

export const extraTreesParams = z.strictObject({
  numTrees: treeCount.default(100).describe('Trees in the forest.'),
  maxDepth: z.int().min(0).max(100).default(100).describe('The most splits from the root to a leaf.'),
  minInstancesPerNode: growth.minInstancesPerNode,
  featureSubsetStrategy: featureSubset.default('auto').describe('How many features each node may choose from.'),
  subsamplingRate: z.number().min(0.001).max(1).default(1).describe('Rows drawn for each tree, as a share of all.'),
  seed,
});

export const boostingParams = z
  .strictObject({
    numTrees: treeCount.optional().describe('Rounds of boosting; 100 by default.'),
    maxIter: treeCount.optional().describe(`MLlib's name for numTrees.`),
    learningRate: rate.optional().describe('The share of each tree that is added; 0.1 by default.'),
    stepSize: rate.optional().describe(`MLlib's name for learningRate.`),
    ...growth,
    featureSubsetStrategy: featureSubset.default('all').describe('How many features each node may choose from.'),
    featuresPerTree: rate
      .default(1)
      .describe('Share of the features that each tree draws, for its nodes to choose from.'),
    minLevelRows: z
      .number()
      .min(0)
      .default(0)
      .describe('Levels with fewer rows than this in a node go one way together.'),
    subsamplingRate: z.number().min(0.001).max(1).default(1).describe('Share of the rows that each round learns from.'),
    leafL2: z.number().min(0).default(1).describe('L2 penalty on the values of leaves.'),
    minChildWeight: z.number().min(0).default(0.001).describe('The least sum of Hessians on each side of a split.'),
    earlyStoppingRounds: z
      .int()
      .min(0)
      .default(0)
      .describe('Stop after this many rounds without a better loss on rows set aside; 0 never stops early.'),
    validationFraction: z
      .number()
      .positive()
      .max(0.5)
      .default(0.1)
      .describe('Share of the training rows that early stopping sets aside.'),
  })
  .refine(({ numTrees, maxIter }) => numTrees === undefined || maxIter === undefined, {
    path: ['maxIter'],
    message: 'maxIter is another name for numTrees: give only one of them',
  })
  .refine(({ learningRate, stepSize }) => learningRate === undefined || stepSize === undefined, {
    path: ['stepSize'],
    message: 'stepSize is another name for learningRate: give only one of them',
  })
  .overwrite(({ maxIter, stepSize, numTrees, learningRate, ...rest }) => ({
    numTrees: numTrees ?? maxIter ?? 100,
    learningRate: learningRate ?? stepSize ?? 0.1,
    ...rest,
  }));

export const exactForestParams = z.strictObject({
  numTrees: z.int().min(1).max(500).default(20).describe('Trees in the forest.'),
  maxDepth,
  featureSubsetStrategy: featureSubset.default('all').describe('How many features each tree may choose from.'),
  seed,
});

export type FeatureSubset = z.output<typeof featureSubset>;
export type ForestParams = z.output<typeof forestParams>;
/** Parsing moves MLlib's names to ours and fills in their defaults. */
export type BoostingParams = Omit<z.output<typeof boostingParams>, 'maxIter' | 'stepSize'> & {
  numTrees: number;
  learningRate: number;
};
export type ExtraTreesParams = z.output<typeof extraTreesParams>;
export type ExactForestParams = z.output<typeof exactForestParams>;
