import { z } from 'zod';
import { relativeName, sourceName } from '../../spec/names.ts';
import { page, paging, type Route, started, version } from '../route.ts';

const reason = z.string().min(1).max(1000).default('No reason was given.').describe('Kept in the history.');
const history = { 200: 'The champion and its history.' };

export const championRoutes = {
  getChampion: { method: 'GET', path: 'pipelines/{pipeline}/champion', summary: 'Read the champion', answers: history },
  putChampion: {
    method: 'PUT',
    path: 'pipelines/{pipeline}/champion',
    summary: 'Promote a version',
    body: z.strictObject({ version, reason }),
    answers: history,
  },
  rollback: {
    method: 'POST',
    path: 'pipelines/{pipeline}/rollback',
    summary: 'Undo the last promotion',
    body: z.strictObject({ reason }),
    answers: history,
  },
  compare: {
    method: 'POST',
    path: 'pipelines/{pipeline}/compare',
    summary: 'Measure two versions on the same rows',
    body: z.strictObject({
      versions: z.tuple([version, version]).refine(([a, b]) => a !== b, 'give two different versions'),
      data: z
        .array(relativeName)
        .min(1)
        .max(100)
        .optional()
        .describe("Labelled files, folders or Delta tables. By default, the later version's test rows."),
      container: z
        .enum(['datasets', 'incoming', 'work'])
        .default('datasets')
        .describe('`data` lies under `<container>/<pipeline>/`.'),
      source: sourceName.optional().describe("Or else in this source of the app's settings."),
    }),
    answers: { 200: 'The metrics of each, on rows that neither trained on.' },
  },
  startLabelling: {
    method: 'POST',
    path: 'pipelines/{pipeline}/labellings',
    summary: 'Match a blob of keys and labels with what was predicted',
    body: z.strictObject({
      blob: relativeName.describe('A name under `<container>/<pipeline>/`.'),
      container: z.enum(['labels', 'datasets', 'work']).default('labels'),
    }),
    answers: { 202: started[202] },
  },
  listLabellings: {
    method: 'GET',
    path: 'pipelines/{pipeline}/labellings',
    summary: 'List labellings',
    query: paging,
    answers: page,
  },
  getLabelling: {
    method: 'GET',
    path: 'pipelines/{pipeline}/labellings/{id}',
    summary: 'Follow a labelling',
    answers: { 202: 'Under way.', 200: 'Succeeded, with `rows` and `metrics`.' },
  },
  getHistory: {
    method: 'GET',
    path: 'pipelines/{pipeline}/history',
    summary: 'Read performance, volume, rejects and drift over time',
    answers: { 200: "What the pipeline's page shows." },
  },
  pipelinePage: {
    method: 'GET',
    path: 'pipelines/{pipeline}/report',
    summary: 'Show a pipeline over time',
    html: true,
    answers: { 200: 'The page.' },
  },
} as const satisfies Record<string, Route>;
