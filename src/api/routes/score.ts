import { z } from 'zod';
import { limits } from '../../core/limits.ts';
import { relativeName, sourceName } from '../../spec/names.ts';
import { scoreFormat } from '../../spec/scoring.ts';
import { type Route, started, whichVersion } from '../route.ts';

const whichModels = z.enum(['best', 'all']).optional().describe("By default, the pipeline's `scoring.models`.");
const explain = z.boolean().optional().describe("Add each feature's contribution to each prediction.");

export const scoreRoutes = {
  startScoring: {
    method: 'POST',
    path: 'pipelines/{pipeline}/scorings',
    summary: 'Score a blob',
    body: z.strictObject({
      blob: relativeName
        .optional()
        .describe('A file, a folder or a Delta table under `<container>/<pipeline>/`, or in `source`.'),
      source: sourceName.optional().describe("The name of a source in the app's settings, in place of `container`."),
      container: z.enum(['incoming', 'datasets', 'work']).default('incoming'),
      version: whichVersion,
      models: whichModels,
      format: scoreFormat.optional(),
      explain,
    }),
    answers: started,
  },
  predict: {
    method: 'POST',
    path: 'pipelines/{pipeline}/predict',
    summary: 'Predict rows',
    holdsRows: true,
    body: z.strictObject({
      rows: z
        .array(z.record(z.string(), z.unknown()))
        .max(limits.predictRows, `send at most ${limits.predictRows} rows, or score a file`),
      version: whichVersion,
      models: whichModels,
      explain,
    }),
    answers: { 200: 'For each row, its predictions or an `error`.' },
  },
  query: {
    method: 'POST',
    path: 'pipelines/{pipeline}/query',
    summary: "Run one SELECT over a version's cleaned rows, the table `data`",
    body: z.strictObject({
      sql: z.string().min(1).max(100_000),
      version: whichVersion,
      maxRows: z.int().min(1).optional(),
    }),
    answers: { 200: 'Columns and rows.' },
  },
} as const satisfies Record<string, Route>;
