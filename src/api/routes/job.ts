import { z } from 'zod';
import { fileList } from '../../spec/names.ts';
import { page, paging, type Route, started } from '../route.ts';

const polled = { 202: 'Under way, with `stage` and `progress`.', 200: 'Succeeded.' };

export const jobRoutes = {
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
} as const satisfies Record<string, Route>;
