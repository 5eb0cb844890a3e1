// Routes of runs and scorings. Both answer 202 until they end, and 200 only if they succeed.
import type { HttpRequest, HttpResponseInit } from '@azure/functions';
import { problem, statusOfKind } from '../src/api/problem.ts';
import type { RunStatus, Scoring } from '../src/core/documents.ts';
import type { App } from '../src/steps/app.ts';
import { requestScoring } from '../src/steps/score/scorings.ts';
import { progressOf } from '../src/steps/tasks.ts';
import { cancelRun, requestRun, runStatus } from '../src/steps/train/runs.ts';
import { isUnfinished, listJobs, readJob, runJob, scoringJob } from '../src/store/jobs.ts';
import { readPipeline } from '../src/store/pipelines.ts';
import { html, linkTo, route } from './route.ts';

const RETRY_AFTER_SECONDS = 5;

function jobAnswer(request: HttpRequest, path: string, status: RunStatus | Scoring): HttpResponseInit {
  const location = linkTo(request, `pipelines/${status.pipeline}/${path}`).href;
  if (isUnfinished(status.state)) {
    return { status: 202, headers: { location, 'retry-after': String(RETRY_AFTER_SECONDS) }, jsonBody: status };
  }
  if (status.state === 'succeeded') return { headers: { location }, jsonBody: status };
  const { kind, message } = status.error ?? { kind: 'conflict', message: 'The run was cancelled.' };
  return problem(kind === 'fault' ? 500 : kind === 'invalid' ? 422 : statusOfKind[kind], message, status);
}

async function scoringStatus(app: App, scoring: Scoring): Promise<Scoring> {
  return scoring.state === 'running'
    ? { ...scoring, ...(await progressOf(app, scoringJob(scoring.pipeline, scoring.id))) }
    : scoring;
}

route('startRun', async ({ pipeline, body, request, app }) => {
  const run = await requestRun(await app(), pipeline, body.data, request.headers.get('idempotency-key') ?? undefined);
  return jobAnswer(request, `runs/${run.run}`, await runStatus(await app(), run));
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

route('listRuns', async (call) => {
  const app = await call.app();
  await readPipeline(app.blobs, call.pipeline);
  const { items, next } = await listJobs(app.blobs, call.pipeline, 'runs', call.query);
  const statuses = await Promise.all(items.map((run) => runStatus(app, run)));
  const runs = statuses.map(({ summary, ...status }) => ({
    ...status,
    version: summary?.version,
    promoted: summary?.promoted,
  }));
  return { jsonBody: { runs, next } };
});

route('startScoring', async (call) => {
  const app = await call.app();
  const scoring = await requestScoring(app, call.pipeline, call.body);
  return jobAnswer(call.request, `scorings/${scoring.id}`, await scoringStatus(app, scoring));
});

route('getScoring', async (call) => {
  const app = await call.app();
  const scoring = await readJob(app.blobs, scoringJob(call.pipeline, call.id));
  return jobAnswer(call.request, `scorings/${call.id}`, await scoringStatus(app, scoring));
});

route('listScorings', async ({ pipeline, query, app }) => {
  const { items, next } = await listJobs((await app()).blobs, pipeline, 'scorings', query);
  return { jsonBody: { scorings: items.map(({ drift: _drift, ...brief }) => brief), next } };
});

route('scoringPage', async ({ pipeline, id, app }) => {
  const { renderScoringPage } = await import('../src/report/scoring-page.ts');
  return html(renderScoringPage(await readJob((await app()).blobs, scoringJob(pipeline, id))));
});
