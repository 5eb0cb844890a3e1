// Routes of the registry, and those that use a stored version.
import { describeVersion, versionReport } from '../src/steps/reports.ts';
import { cachedPredictor, forgetChampion } from '../src/steps/score/online.ts';
import { promote, readReign, rollback } from '../src/store/champion.ts';
import { readPipeline } from '../src/store/pipelines.ts';
import { listVersions, readVersion } from '../src/store/versions.ts';
import { html, route } from './route.ts';

route('predict', async ({ pipeline, body: { rows, version, ...options }, app }) => {
  const predictor = await cachedPredictor((await app()).blobs, pipeline, version);
  return { jsonBody: await predictor.predict(rows, options) };
});

route('listVersions', async ({ pipeline, query, app }) => {
  const { blobs } = await app();
  await readPipeline(blobs, pipeline);
  const [{ champion }, { items, next }] = await Promise.all([
    readReign(blobs, pipeline),
    listVersions(blobs, pipeline, query),
  ]);
  return { jsonBody: { champion, versions: items, next } };
});

route('getVersion', async ({ pipeline, version, app }) => {
  const { blobs } = await app();
  return { jsonBody: await describeVersion(blobs, await readVersion(blobs, pipeline, version)) };
});

route('versionPage', async ({ pipeline, version, app }) => {
  const { blobs } = await app();
  return html(await versionReport(blobs, await readVersion(blobs, pipeline, version)));
});

route('getChampion', async ({ pipeline, app }) => {
  const { blobs } = await app();
  await readPipeline(blobs, pipeline);
  return { jsonBody: await readReign(blobs, pipeline) };
});

route('putChampion', async ({ pipeline, body, app }) => {
  const reign = await promote((await app()).blobs, pipeline, body.version, body.reason);
  forgetChampion(pipeline);
  return { jsonBody: reign };
});

route('rollback', async ({ pipeline, body, app }) => {
  const { blobs } = await app();
  await readPipeline(blobs, pipeline);
  const reign = await rollback(blobs, pipeline, body.reason);
  forgetChampion(pipeline);
  return { jsonBody: reign };
});

route('query', async ({ pipeline, body, app }) => {
  const { queryVersion } = await import('../src/steps/query.ts');
  return { jsonBody: await queryVersion((await app()).blobs, pipeline, body) };
});
