import { forgetChampion } from '../../src/steps/score/online.ts';
import { promote, readReign, rollback } from '../../src/store/champion.ts';
import { readPipeline } from '../../src/store/pipelines.ts';
import { route } from '../route.ts';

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
