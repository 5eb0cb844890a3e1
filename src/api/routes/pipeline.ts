import { specSchema } from '../../spec/schema.ts';
import { paging, type Route } from '../route.ts';

export const pipelineRoutes = {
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
} as const satisfies Record<string, Route>;
