import { z } from 'zod';
import { regressionLosses } from '../model/losses.ts';
import { type Algorithm, paramSchemas } from './algorithms.ts';
import { shortName, sql } from './names.ts';

export const classificationMetrics = [
  'auc',
  'averagePrecision',
  'areaUnderPR',
  'logLoss',
  'accuracy',
  'precision',
  'recall',
  'f1',
] as const;
const regressionMetrics = ['rmse', 'mae', 'r2', 'poissonDeviance', 'tweedieDeviance', 'quantileLoss'] as const;
export type MetricName = (typeof classificationMetrics)[number] | (typeof regressionMetrics)[number];

/** Precision or recall alone is best at an extreme, so neither can choose a threshold. */
const thresholdMetrics = ['f1', 'accuracy'] as const;
export type ThresholdMetric = (typeof thresholdMetrics)[number];

const share = z.number().gt(0).lt(1);

const paramValue = z.union([z.number(), z.string(), z.boolean()]);

const fixedValue = z.union(paramValue.options, 'give one value; a list of values to try goes under "grid"');

const model = z.strictObject({
  algorithm: z.enum(Object.keys(paramSchemas) as (Algorithm | 'blend')[]),
  params: z.record(z.string(), fixedValue).default({}).describe('Fixed parameters.'),
  grid: z.record(z.string(), z.array(paramValue).min(1)).default({}).describe('Values to try, in every combination.'),
  formula: z.string().max(10_000).optional().describe('The features of this model, as in R: "~ a + b + a:b".'),
});

export const targetSchema = z.strictObject({
  task: z.enum(['classification', 'regression']),
  label: sql.describe('SQL for the value to predict.'),
  positive: paramValue.optional().describe('The class whose probability is reported; all others are negative.'),
  metric: z
    .enum([...classificationMetrics, ...regressionMetrics])
    .optional()
    .describe(
      'Chooses parameters and the best model: by default auc, logLoss for more than two classes, or that of the loss.',
    ),
  loss: z.enum(regressionLosses).optional().describe('What regression minimises; by default, squared error.'),
  quantile: share.optional().describe('For the quantile loss, which one; 0.5 by default.'),
  tweediePower: z.number().gt(1).lt(2).optional().describe('For the Tweedie loss, its power; 1.5 by default.'),
  interval: share.optional().describe('A coverage such as 0.9, for a lower and an upper bound beside each prediction.'),
  threshold: z
    .union(
      [share, z.enum(thresholdMetrics)],
      'give a probability between 0 and 1, or "f1" or "accuracy" to choose one by',
    )
    .optional()
    .describe('The probability above which a row is positive, or a metric to choose it by; 0.5 by default.'),
  weight: sql.optional().describe(`SQL for a row's weight.`),
  classWeight: z.literal('balanced').optional().describe('Give every class the same total weight in training.'),
  models: z.record(shortName, model),
});

export type TargetSpec = z.output<typeof targetSchema>;
export type ModelSpec = z.output<typeof model>;
export type Params = ModelSpec['params'];
