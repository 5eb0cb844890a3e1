import { cancelRun, requestRun, runStatus } from '../../src/steps/runs.ts';
import { retryFailed, retryOne } from '../../src/steps/upkeep/retry.ts';
import { listJobs, readJob, runJob, scoringJob } from '../../src/store/jobs.ts';
import { readPipeline } from '../../src/store/pipelines.ts';
import { html, route } from '../route.ts';
import { jobAnswer, scoringStatus } from './job-answer.ts';

route('startRun', async ({ pipeline, body, request, app }) => {
  const run = await requestRun(await app(), pipeline, body.data, request.headers.get('idempotency-key') ?? undefined);
  return jobAnswer(request, `runs/${run.run}`, await runStatus(await app(), run));
});

route('listRuns', async (call) => {
  const app = await call.app();
  await readPipeline(app.blobs, call.pipeline);
  const { items, ...rest } = await listJobs(app.blobs, call.pipeline, 'runs', call.query);
  const statuses = await Promise.all(items.map((run) => runStatus(app, run)));
  const runs = statuses.map(({ summary, ...status }) => ({
    ...status,
    version: summary?.version,
    promoted: summary?.promoted,
  }));
  return { jsonBody: { runs, ...rest } };
});

route('getRun', async (call) => {
  const app = await call.app();
  const run = await readJob(app.blobs, runJob(call.pipeline, call.id));
  return jobAnswer(call.request, `runs/${call.id}`, await runStatus(app, run));
});

route('cancelRun', async (call) => {
  const app = await call.app();
  return { jsonBody: await runStatus(app, await cancelRun(app, runJob(call.pipeline, call.id))) };
});

route('listScorings', async ({ pipeline, query, app }) => {
  const { items, ...rest } = await listJobs((await app()).blobs, pipeline, 'scorings', query);
  return { jsonBody: { scorings: items.map(({ drift: _drift, ...brief }) => brief), ...rest } };
});

route('getScoring', async (call) => {
  const app = await call.app();
  const scoring = await readJob(app.blobs, scoringJob(call.pipeline, call.id));
  return jobAnswer(call.request, `scorings/${call.id}`, await scoringStatus(app, scoring));
});

route('retryScoring', async (call) => {
  const app = await call.app();
  const scoring = await retryOne(app, await readJob(app.blobs, scoringJob(call.pipeline, call.id)));
  return jobAnswer(call.request, `scorings/${call.id}`, scoring);
});

route('retryScorings', async ({ pipeline, query, app }) => ({
  jsonBody: await retryFailed(await app(), pipeline, query),
}));

route('scoringPage', async ({ pipeline, id, app }) => {
  const { renderScoringPage } = await import('../../src/report/scoring-page.ts');
  return html(renderScoringPage(await readJob((await app()).blobs, scoringJob(pipeline, id))));
});
