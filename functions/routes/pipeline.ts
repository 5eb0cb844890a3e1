import { InputError } from '../../src/core/errors.ts';
import { isolated } from '../../src/steps/requests.ts';
import { forgetChampion } from '../../src/steps/score/online.ts';
import { deletePipeline, finishDeletion } from '../../src/steps/upkeep/remove-pipeline.ts';
import { deleteVersion } from '../../src/steps/upkeep/remove-version.ts';
import { pipelineNames, readPipeline, savePipeline } from '../../src/store/pipelines.ts';
import { route } from '../route.ts';

const DELETE_FOR_SECONDS = 20;

route('listPipelines', async ({ query: { limit, after = '' }, app }) => {
  const names = (await pipelineNames((await app()).blobs)).filter((name) => name > after);
  const pipelines = names.slice(0, limit).map((name) => ({ name }));
  return { jsonBody: { pipelines, next: names.length > limit ? names[limit - 1] : null } };
});

route('getPipeline', async ({ pipeline, app }) => ({
  jsonBody: (await readPipeline((await app()).blobs, pipeline)).spec,
}));

route('putPipeline', async ({ pipeline, body, app }) => {
  if (body.name !== pipeline)
    throw new InputError(`name: the file says "${body.name}" and the URL "${pipeline}". Make them agree.`);
  const spec = await isolated(await app(), 'checkPipeline', { pipeline, file: body });
  if (!(await finishDeletion(await app(), pipeline, DELETE_FOR_SECONDS))) {
    throw new InputError(`The earlier "${pipeline}" is still being deleted. Try again in a minute.`, 'conflict');
  }
  await savePipeline((await app()).blobs, spec);
  forgetChampion(pipeline);
  return { jsonBody: spec };
});

route('deletePipeline', async ({ pipeline, app }) => {
  const deleted = await deletePipeline(await app(), pipeline, DELETE_FOR_SECONDS);
  forgetChampion(pipeline);
  return { status: deleted ? 200 : 202, jsonBody: { pipeline, deleted } };
});

route('deleteVersion', async ({ pipeline, version, app }) => {
  await deleteVersion(await app(), pipeline, version);
  forgetChampion(pipeline);
  return { jsonBody: { pipeline, version, deleted: true } };
});
