import { z } from 'zod';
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
export const regressionMetrics = ['rmse', 'mae', 'r2'] as const;
export type MetricName = (typeof classificationMetrics)[number] | (typeof regressionMetrics)[number];

const paramValue = z.union([z.number(), z.string(), z.boolean()]);

const fixedValue = z.union(paramValue.options, 'give one value; a list of values to try goes under "grid"');

const model = z.strictObject({
  algorithm: z.enum(Object.keys(paramSchemas) as Algorithm[]),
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
    .describe('Chooses parameters and the best model: by default auc, logLoss for more than two classes, or rmse.'),
  weight: sql.optional().describe(`SQL for a row's weight.`),
  classWeight: z.literal('balanced').optional().describe('Give every class the same total weight in training.'),
  models: z.record(shortName, model),
});

export type TargetSpec = z.output<typeof targetSchema>;
export type ModelSpec = z.output<typeof model>;
export type Params = ModelSpec['params'];
