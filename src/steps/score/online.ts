import { createCache } from '../../core/cache.ts';
import type { Blobs } from '../../store/blobs.ts';
import { readReign } from '../../store/champion.ts';
import { layout } from '../../store/layout.ts';
import type { Predictor } from './predictor.ts';

/** How long a worker may go on answering with a champion that has been replaced. */
const CHAMPION_NOTICED_MS = 5000;

const current = createCache<{ champion: number | null; specEtag?: string }>(1000, CHAMPION_NOTICED_MS);
const predictors = createCache<Predictor>(8);

export async function cachedPredictor(blobs: Blobs, pipeline: string, version?: number): Promise<Predictor> {
  const { champion, specEtag } = await current.get(pipeline, async () => {
    const [reign, spec] = await Promise.all([readReign(blobs, pipeline), blobs.info(layout.pipeline(pipeline))]);
    return { champion: reign.champion, specEtag: spec?.etag };
  });
  const number = version ?? champion ?? undefined;
  // Without a champion there is nothing worth remembering, and the first one should be seen at once.
  if (number === undefined) forgetChampion(pipeline);
  const load = async (): Promise<Predictor> => (await import('./predictor.ts')).loadPredictor(blobs, pipeline, number);
  return number === undefined ? load() : predictors.get(`${pipeline}/${number}/${specEtag}`, load);
}

export function forgetChampion(pipeline: string): void {
  current.forget(pipeline);
}
