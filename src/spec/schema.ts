import { z } from 'zod';
import { columnSchema } from './column.ts';
import { dataSchema } from './data.ts';
import { columnName, pipelineName, shortName, sql } from './names.ts';
import { promoteSchema } from './promote.ts';
import { retainSchema } from './retain.ts';
import { scoringSchema } from './scoring.ts';
import { splitSchema } from './split.ts';
import { targetSchema } from './target.ts';

export const specSchema = z.strictObject({
  $schema: z.string().optional(),
  name: pipelineName,
  description: z.string().optional(),
  notes: z.record(z.string(), z.string()).optional().describe('Remarks for readers, which change nothing.'),
  data: dataSchema.prefault({}),
  columns: z.record(columnName, columnSchema),
  derive: z.record(columnName, sql).default({}).describe('New columns, each a DuckDB expression over one row.'),
  filter: z.array(sql).default([]).describe('SQL rules that a row must pass.'),
  features: z.array(columnName).min(1).optional().describe('By default, every column that no label reads.'),
  split: splitSchema.prefault({}),
  folds: z.int().min(2).max(20).default(3),
  targets: z.record(shortName, targetSchema),
  scoring: scoringSchema.prefault({}),
  retrain: z.strictObject({ schedule: z.string().describe('A cron schedule, in UTC.') }).optional(),
  promote: promoteSchema.prefault({}),
  retain: retainSchema.optional().describe('What to keep; by default, everything.'),
});

/** A pipeline file as people write it. */
export type PipelineFile = z.input<typeof specSchema>;
/** A pipeline file with its defaults filled in. It is itself a valid pipeline file. */
export type Spec = z.output<typeof specSchema>;
