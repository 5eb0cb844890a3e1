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
  deletePipeline: {
    method: 'DELETE',
    path: 'pipelines/{pipeline}',
    summary: 'Delete a pipeline, with its versions, results and uploaded files',
    answers: { 200: 'Nothing is left of it.', 202: 'Begun. The app finishes it; ask again to wait for that.' },
  },
  deleteVersion: {
    method: 'DELETE',
    path: 'pipelines/{pipeline}/versions/{version}',
    summary: 'Delete a version that is not the champion',
    answers: { 200: 'It is gone, and its number is never used again.' },
  },
} as const satisfies Record<string, Route>;
