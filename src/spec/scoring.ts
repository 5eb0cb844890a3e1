import { z } from 'zod';
import { columnName, oneOrMore } from './names.ts';

export const scoreFormat = z.enum(['csv', 'parquet', 'jsonl']);
export type ScoreFormat = z.output<typeof scoreFormat>;

export const DEFAULT_LABEL_DAYS = 365;

export const scoringSchema = z.strictObject({
  models: z.enum(['best', 'all']).default('best'),
  format: scoreFormat.default('csv'),
  filter: z.boolean().default(true).describe('False scores the rows that fail a rule, too.'),
  key: oneOrMore(columnName).optional().describe('Columns that identify a row, for labels that come later.'),
  labelDays: z
    .int()
    .min(1)
    .max(3650)
    .optional()
    .describe(`How many days a prediction waits for its label; by default, ${DEFAULT_LABEL_DAYS}.`),
});
