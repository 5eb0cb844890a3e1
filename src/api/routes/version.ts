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
} as const satisfies Record<string, Route>;
