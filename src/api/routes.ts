// The HTTP API as data. The functions validate requests by it, and `openapi.json` is made from it.
import { z } from 'zod';
import { limits } from '../core/limits.ts';
import { fileList, pipelineName, relativeName, scoreFormat, specSchema } from '../spec/schema.ts';

export interface Route {
  method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  /** Under `/api`; the names in braces are those of `pathParameters`. */
  path: string;
  summary: string;
  query?: z.ZodObject;
  body?: z.ZodType;
  /** By status. Any route may also answer with problem details. */
  answers: Record<number, string>;
  html?: true;
  idempotencyKey?: true;
  anonymous?: true;
}

const version = z.int().min(1).max(999_999);
const jobId = z.string().regex(/^[a-z0-9-]{1,40}$/, 'this is not the id of a run or a scoring');

export const pathParameters = z.object({
  pipeline: pipelineName,
  id: jobId,
  version: z.coerce.number('give the number of a version').pipe(version),
});

const paging = z.strictObject({
  limit: z.coerce.number().pipe(z.int().min(1).max(200)).default(50),
  after: z
    .string()
    .regex(/^[a-z0-9-]+$/, 'give the "next" of the page before')
    .optional()
    .describe('The `next` of the page before.'),
});
const reason = z.string().min(1).max(1000).default('No reason was given.').describe('Kept in the history.');
const whichVersion = version.optional().describe('By default, the champion.');
const whichModels = z.enum(['best', 'all']).optional().describe("By default, the pipeline's `scoring.models`.");
const explain = z.boolean().optional().describe("Add each feature's contribution to each prediction.");

const started = {
  202: 'Started; poll `Location` after `Retry-After` seconds.',
  200: 'It had been asked for before, and has succeeded.',
};
const polled = { 202: 'Under way, with `stage` and `progress`.', 200: 'Succeeded.' };
const page = { 200: 'A page, newest first, and the `next` to ask for.' };
const reign = { 200: 'The champion and its history.' };

export const routes = {
  health: {
    method: 'GET',
    path: 'health',
    summary: 'Say that the app is up',
    anonymous: true,
    answers: { 200: 'It is.' },
  },
  openApi: {
    method: 'GET',
    path: 'openapi.json',
    summary: 'Describe this API',
    answers: { 200: 'An OpenAPI 3.1 document.' },
  },
  indexPage: {
    method: 'GET',
    path: 'index',
    summary: 'Show every pipeline',
    html: true,
    answers: { 200: 'The page.' },
  },
  getStorage: {
    method: 'GET',
    path: 'storage',
    summary: "Name the app's storage",
    answers: { 200: "The blob service's URL." },
  },

  listPipelines: {
    method: 'GET',
    path: 'pipelines',
    summary: 'List pipelines',
    query: paging,
    answers: { 200: 'A page of names.' },
  },
  getPipeline: {
    method: 'GET',
    path: 'pipelines/{pipeline}',
    summary: 'Read a pipeline file',
    answers: { 200: 'The file, with its defaults.' },
  },
  putPipeline: {
    method: 'PUT',
    path: 'pipelines/{pipeline}',
    summary: 'Check and store a pipeline file',
    body: specSchema,
    answers: { 200: 'The file, with its defaults.' },
  },

  startRun: {
    method: 'POST',
    path: 'pipelines/{pipeline}/runs',
    summary: 'Train',
    idempotencyKey: true,
    body: z.strictObject({
      data: z
        .strictObject({ train: fileList.optional(), test: fileList.optional(), join: fileList.optional() })
        .default({})
        .describe("Names under `datasets/<pipeline>/` that take the place of the pipeline's own for this run."),
    }),
    answers: started,
  },
  listRuns: { method: 'GET', path: 'pipelines/{pipeline}/runs', summary: 'List runs', query: paging, answers: page },
  getRun: { method: 'GET', path: 'pipelines/{pipeline}/runs/{id}', summary: 'Follow a run', answers: polled },
  cancelRun: {
    method: 'DELETE',
    path: 'pipelines/{pipeline}/runs/{id}',
    summary: 'Cancel a run',
    answers: { 200: 'It will register nothing.' },
  },

  startScoring: {
    method: 'POST',
    path: 'pipelines/{pipeline}/scorings',
    summary: 'Score a blob',
    body: z.strictObject({
      blob: relativeName.describe('A name under `<container>/<pipeline>/`.'),
      container: z.enum(['incoming', 'datasets', 'work']).default('incoming'),
      version: whichVersion,
      models: whichModels,
      format: scoreFormat.optional(),
      explain,
    }),
    answers: started,
  },
  listScorings: {
    method: 'GET',
    path: 'pipelines/{pipeline}/scorings',
    summary: 'List scorings',
    query: paging,
    answers: page,
  },
  getScoring: {
    method: 'GET',
    path: 'pipelines/{pipeline}/scorings/{id}',
    summary: 'Follow a scoring',
    answers: polled,
  },
  scoringPage: {
    method: 'GET',
    path: 'pipelines/{pipeline}/scorings/{id}/report',
    summary: 'Show a scoring',
    html: true,
    answers: { 200: 'The page.' },
  },
  predict: {
    method: 'POST',
    path: 'pipelines/{pipeline}/predict',
    summary: 'Predict rows',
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

  listVersions: {
    method: 'GET',
    path: 'pipelines/{pipeline}/versions',
    summary: 'List versions',
    query: paging,
    answers: page,
  },
  getVersion: {
    method: 'GET',
    path: 'pipelines/{pipeline}/versions/{version}',
    summary: 'Read a version',
    answers: { 200: 'Its lineage, metrics and coefficients.' },
  },
  versionPage: {
    method: 'GET',
    path: 'pipelines/{pipeline}/versions/{version}/report',
    summary: "Show a version's report",
    html: true,
    answers: { 200: 'The page.' },
  },
  getChampion: { method: 'GET', path: 'pipelines/{pipeline}/champion', summary: 'Read the champion', answers: reign },
  putChampion: {
    method: 'PUT',
    path: 'pipelines/{pipeline}/champion',
    summary: 'Promote a version',
    body: z.strictObject({ version, reason }),
    answers: reign,
  },
  rollback: {
    method: 'POST',
    path: 'pipelines/{pipeline}/rollback',
    summary: 'Undo the last promotion',
    body: z.strictObject({ reason }),
    answers: reign,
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

export type RouteName = keyof typeof routes;
