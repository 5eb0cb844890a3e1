import { z } from 'zod';
import { columnName, oneOrMore } from './names.ts';

export const DURATION = /^([1-9]\d{0,4}) *(hour|day|week|month|year)s?$/;

export const splitSchema = z.strictObject({
  test: z.number().gt(0).lt(1).default(0.25).describe('Share of the rows held out for the test.'),
  sample: z.number().gt(0).max(1).default(1).describe('Share of the rows used at all.'),
  seed: z.int().min(0).max(0xffffffff).default(1234),
  key: oneOrMore(columnName).optional().describe('Rows that agree in these columns stay together.'),
  by: columnName.optional().describe('A timestamp whose latest rows are held out.'),
  refit: z.boolean().optional().describe('After evaluation, fit the served model on the test rows too.'),
  save: z.boolean().default(false).describe('Also write the train and test rows to results, as Parquet.'),
});

export const windowSchema = z.strictObject({
  by: columnName.describe('A timestamp.'),
  last: z
    .string()
    .regex(DURATION, 'give a count of hours, days, weeks, months or years, such as "6 months"')
    .describe('How much of the latest data to keep, such as "6 months".'),
});
