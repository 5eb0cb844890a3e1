import { z } from 'zod';
import { page, paging, type Route } from '../route.ts';

export const versionRoutes = {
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
  exportVersion: {
    method: 'GET',
    path: 'pipelines/{pipeline}/versions/{version}/onnx',
    summary: "Export a version's models as one ONNX graph",
    query: z.strictObject({
      models: z
        .string()
        .regex(/^[^:,]+:[^:,]+(,[^:,]+:[^:,]+)*$/, 'name each as TARGET:MODEL')
        .optional()
        .describe("Models in place of their targets' best, as `target:model`, with commas between them."),
    }),
    binary: true,
    answers: { 200: 'The graph.' },
  },
} as const satisfies Record<string, Route>;
