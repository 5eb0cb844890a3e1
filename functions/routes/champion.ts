import type { ChampionHistory } from '../../src/documents/champion.ts';
import type { App } from '../../src/steps/app.ts';
import { announceChampionChanges } from '../../src/steps/events/champion.ts';
import { isolated } from '../../src/steps/requests.ts';
import { forgetChampion } from '../../src/steps/score/online.ts';
import { promote, readChampion, rollback } from '../../src/store/champion.ts';
import { readPipeline } from '../../src/store/pipelines.ts';
import { principalOf } from '../principal.ts';
import { type Answer, route } from '../route.ts';

async function changed(app: App, pipeline: string, history: ChampionHistory): Promise<Answer<ChampionHistory>> {
  forgetChampion(pipeline);
  // The change stands, and a caller who was told otherwise would roll back twice. `recover` announces what this cannot.
  await announceChampionChanges(app, pipeline).catch(() => app.warn('The change of champion is not yet announced.'));
  return { jsonBody: history };
}

route('getChampion', async ({ pipeline, app }) => {
  const { blobs } = await app();
  await readPipeline(blobs, pipeline);
  return { jsonBody: await readChampion(blobs, pipeline) };
});

route('putChampion', async ({ pipeline, body: { version, reason }, request, ...call }) => {
  const app = await call.app();
  return changed(app, pipeline, await promote(app.blobs, pipeline, version, { reason, who: principalOf(request) }));
});

route('rollback', async ({ pipeline, body: { reason }, request, ...call }) => {
  const app = await call.app();
  await readPipeline(app.blobs, pipeline);
  return changed(app, pipeline, await rollback(app.blobs, pipeline, { reason, who: principalOf(request) }));
});

route('compare', async ({ pipeline, body, app }) => ({
  jsonBody: await isolated(await app(), 'compareVersions', { pipeline, ...body }, { queue: 'queries' }),
}));
