import { z } from 'zod';
import { columnSchema } from './column.ts';
import { linearParams, sgdParams } from './linear-params.ts';
import { boostingParams, exactForestParams, forestParams } from './tree-params.ts';

export const paramSchemas = {
  logistic: linearParams,
  linear: linearParams,
  'linear-sgd': sgdParams,
  'random-forest': forestParams,
  gbt: boostingParams,
  'exact-forest': exactForestParams,
};

export type Algorithm = keyof typeof paramSchemas;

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

export const pipelineName = z
  .string()
  .regex(/^[a-z0-9][a-z0-9-]{0,47}$/, 'use up to 48 lower-case letters, digits and hyphens');

export const scoreFormat = z.enum(['csv', 'parquet', 'jsonl']);
export type ScoreFormat = z.output<typeof scoreFormat>;

/** A name inside a pipeline's folder. URL parsers would follow a ".." or a backslash out of that folder. */
export const relativeName = z
  .string()
  .min(1)
  .max(800)
  .refine(
    (name) => !/^\/|\\|\p{Cc}|(^|\/)\.\.?(\/|$)/u.test(name),
    `use a name inside the pipeline's folder, without a leading "/", "..", "\\" or control characters`,
  );

/** A list, for which a lone item may stand. */
const oneOrMore = <T extends z.ZodType>(item: T) =>
  z.union([item, z.array(item).min(1)]).transform((value) => [value].flat() as z.output<T>[]);

export const fileList = oneOrMore(relativeName);

const columnName = z.string().regex(/^[^$\s]/, 'a name must not be empty or start with "$" or a space');
const shortName = z
  .string()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N}_-]{0,63}$/u, 'use up to 64 letters, digits, "_" and "-", a letter or digit first');
const sql = z.string().min(1).max(10_000);
const paramValue = z.union([z.number(), z.string(), z.boolean()]);

const fixedValue = z.union(paramValue.options, 'give one value; a list of values to try goes under "grid"');

const model = z.strictObject({
  algorithm: z.enum(Object.keys(paramSchemas) as Algorithm[]),
  params: z.record(z.string(), fixedValue).default({}).describe('Fixed parameters.'),
  grid: z.record(z.string(), z.array(paramValue).min(1)).default({}).describe('Values to try, in every combination.'),
  formula: z.string().max(10_000).optional().describe('The features of this model, as in R: "~ a + b + a:b".'),
});

const target = z.strictObject({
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

const data = z.strictObject({
  train: fileList.optional().describe('Names or prefixes under datasets/<name>/; by default all of it.'),
  test: fileList.optional().describe('Files of test rows; without them, the training rows are split.'),
  header: z.array(z.string()).min(1).optional().describe('Column names for files that have no header.'),
  missing: z.array(z.string()).default([]).describe('Further spellings of a missing value.'),
  encoding: z.string().min(1).optional().describe('The code page of text files that are not Unicode.'),
  join: z
    .strictObject({ files: fileList, on: oneOrMore(columnName) })
    .optional()
    .describe('A second set of files, and the key columns to join it on.'),
  maxUnreadable: z.number().min(0).max(1).default(0.1).describe('A job fails past this share of unreadable rows.'),
});

const split = z.strictObject({
  test: z.number().gt(0).lt(1).default(0.25).describe('Share of the rows held out for the test.'),
  sample: z.number().gt(0).max(1).default(1).describe('Share of the rows used at all.'),
  seed: z.int().min(0).max(0xffffffff).default(1234),
  key: oneOrMore(columnName).optional().describe('Rows that agree in these columns stay together.'),
  by: columnName.optional().describe('A timestamp whose latest rows are held out.'),
  save: z.boolean().default(false).describe('Also write the train and test rows to results, as Parquet.'),
});

const scoring = z.strictObject({
  models: z.enum(['best', 'all']).default('best'),
  format: scoreFormat.default('csv'),
  filter: z.boolean().default(true).describe('False scores the rows that fail a rule, too.'),
});

const promote = z.strictObject({
  tolerance: z
    .number()
    .min(0)
    .max(1, 'give a share, as in 0.05 for 5%')
    .optional()
    .describe(`How much worse a new version may be, as a share of the champion's figure; by default, noise.`),
});

export const specSchema = z.strictObject({
  $schema: z.string().optional(),
  name: pipelineName,
  description: z.string().optional(),
  notes: z.record(z.string(), z.string()).optional().describe('Remarks for readers, which change nothing.'),
  data: data.prefault({}),
  columns: z.record(columnName, columnSchema),
  derive: z.record(columnName, sql).default({}).describe('New columns, each a DuckDB expression over one row.'),
  filter: z.array(sql).default([]).describe('SQL rules that a row must pass.'),
  features: z.array(columnName).min(1).optional().describe('By default, every column that no label reads.'),
  split: split.prefault({}),
  folds: z.int().min(2).max(20).default(3),
  targets: z.record(shortName, target),
  scoring: scoring.prefault({}),
  retrain: z.strictObject({ schedule: z.string().describe('A cron schedule, in UTC.') }).optional(),
  promote: promote.prefault({}),
});

/** A pipeline file as people write it. */
export type PipelineFile = z.input<typeof specSchema>;
/** A pipeline file with its defaults filled in. It is itself a valid pipeline file. */
export type Spec = z.output<typeof specSchema>;
export type TargetSpec = z.output<typeof target>;
export type ModelSpec = z.output<typeof model>;
export type Params = ModelSpec['params'];
