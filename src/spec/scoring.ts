import { z } from 'zod';

export const scoreFormat = z.enum(['csv', 'parquet', 'jsonl']);
export type ScoreFormat = z.output<typeof scoreFormat>;

export const scoringSchema = z.strictObject({
  models: z.enum(['best', 'all']).default('best'),
  format: scoreFormat.default('csv'),
  filter: z.boolean().default(true).describe('False scores the rows that fail a rule, too.'),
});
