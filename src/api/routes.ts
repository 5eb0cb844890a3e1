// The HTTP API as data. The functions validate requests by it, and `openapi.json` is made from it.
import { appRoutes } from './routes/app.ts';
import { championRoutes } from './routes/champion.ts';
import { jobRoutes } from './routes/job.ts';
import { pipelineRoutes } from './routes/pipeline.ts';
import { scoreRoutes } from './routes/score.ts';
import { versionRoutes } from './routes/version.ts';

export const routes = {
  ...appRoutes,
  ...pipelineRoutes,
  ...jobRoutes,
  ...scoreRoutes,
  ...versionRoutes,
  ...championRoutes,
};

export type RouteName = keyof typeof routes;
