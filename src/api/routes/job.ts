import { z } from 'zod';
import { runStates, scoringStates } from '../../documents/job.ts';
import { fileList } from '../../spec/names.ts';
import { page, paging, type Route, started } from '../route.ts';

const polled = { 202: 'Under way, with `stage` and `progress`.', 200: 'Succeeded.' };

const pagingBy = <States extends readonly [string, ...string[]]>(states: States) =>
  paging.extend({ state: z.enum(states).optional().describe('Only those in this state.') });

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
  listRuns: {
    method: 'GET',
    path: 'pipelines/{pipeline}/runs',
    summary: 'List runs',
    query: pagingBy(runStates),
    answers: page,
  },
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
    query: pagingBy(scoringStates),
    answers: page,
  },
  getScoring: {
    method: 'GET',
    path: 'pipelines/{pipeline}/scorings/{id}',
    summary: 'Follow a scoring',
    answers: polled,
  },
  retryScoring: {
    method: 'POST',
    path: 'pipelines/{pipeline}/scorings/{id}/retry',
    summary: 'Try a failed scoring again',
    answers: { 202: started[202] },
  },
  retryScorings: {
    method: 'POST',
    path: 'pipelines/{pipeline}/retry',
    summary: 'Try the failed scorings again',
    query: paging,
    answers: { 200: 'A page of the `scorings` that were started and those `skipped`, and the `next` to ask for.' },
  },
  scoringPage: {
    method: 'GET',
    path: 'pipelines/{pipeline}/scorings/{id}/report',
    summary: 'Show a scoring',
    html: true,
    answers: { 200: 'The page.' },
  },
} as const satisfies Record<string, Route>;
