import { describeVersion, versionReport } from '../../src/steps/reports.ts';
import { isolated } from '../../src/steps/requests.ts';
import { readChampion } from '../../src/store/champion.ts';
import { readPipeline } from '../../src/store/pipelines.ts';
import { listVersions, readVersion } from '../../src/store/versions.ts';
import { html, route } from '../route.ts';

route('listVersions', async ({ pipeline, query, app }) => {
  const { blobs } = await app();
  await readPipeline(blobs, pipeline);
  const [{ champion }, { items, next }] = await Promise.all([
    readChampion(blobs, pipeline),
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

route('exportVersion', async ({ pipeline, version, query, app }) => {
  const graph = await isolated(await app(), 'exportVersion', { pipeline, version, models: query.models?.split(',') });
  const file = `attachment; filename="${pipeline}-${version}.onnx"`;
  return {
    headers: { 'content-type': 'application/octet-stream', 'content-disposition': file },
    body: Buffer.from(graph),
  };
});
