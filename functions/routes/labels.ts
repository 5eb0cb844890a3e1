import { requestLabelling } from '../../src/steps/labels/labellings.ts';
import { labellingJob, listJobs, readJob } from '../../src/store/jobs.ts';
import { readPipeline } from '../../src/store/pipelines.ts';
import { html, linkTo, route } from '../route.ts';
import { jobAnswer } from './job-answer.ts';

route('startLabelling', async ({ pipeline, body, request, app }) => {
  const labelling = await requestLabelling(await app(), pipeline, body);
  return jobAnswer(request, `labellings/${labelling.id}`, labelling);
});

route('listLabellings', async ({ pipeline, query, app }) => {
  const { blobs } = await app();
  await readPipeline(blobs, pipeline);
  const { items, next } = await listJobs(blobs, pipeline, 'labellings', query);
  return { jsonBody: { labellings: items, next } };
});

route('getLabelling', async ({ pipeline, id, request, app }) =>
  jobAnswer(request, `labellings/${id}`, await readJob((await app()).blobs, labellingJob(pipeline, id))),
);

route('getHistory', async ({ pipeline, app }) => {
  const { readMonitoring } = await import('../../src/steps/labels/monitoring.ts');
  return { jsonBody: await readMonitoring((await app()).blobs, pipeline) };
});

route('pipelinePage', async ({ pipeline, request, app }) => {
  const { readMonitoring } = await import('../../src/steps/labels/monitoring.ts');
  const { renderPipelinePage } = await import('../../src/report/pipeline-page.ts');
  const monitoring = await readMonitoring((await app()).blobs, pipeline);
  return html(renderPipelinePage(monitoring, (path) => path + linkTo(request, path).search));
});
