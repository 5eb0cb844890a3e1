// The worker's part of a prediction: it knows the champion, and a child process has the models.
import { createCache } from '../../core/cache.ts';
import { readChampion, resolveVersion } from '../../store/champion.ts';
import { layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { isolated } from '../requests.ts';
import type { Predictions, PredictOptions } from './predictor.ts';

/** How long a worker may go on answering with a champion that has been replaced. */
const CHAMPION_NOTICED_MS = 5000;

interface Current {
  champion: number | null;
  specEtag?: string;
  /** Those known to exist. A child may still hold one that has been deleted. */
  versions: Set<number | null>;
}

const current = createCache<Current>(1000, CHAMPION_NOTICED_MS);

export interface PredictRequest extends PredictOptions {
  rows: Record<string, unknown>[];
  version?: number;
}

/** No column can hold a list or an object, and copying a deep one to the child would overflow the stack. */
function emptyNested(rows: PredictRequest['rows']): void {
  for (const row of rows) {
    for (const key in row) if (typeof row[key] === 'object' && row[key] !== null) row[key] = [];
  }
}

export async function predictOnline(app: App, pipeline: string, request: PredictRequest): Promise<Predictions> {
  const { blobs } = app;
  const { champion, specEtag, versions } = await current.get(pipeline, async () => {
    const [{ champion }, spec] = await Promise.all([
      readChampion(blobs, pipeline),
      blobs.info(layout.pipeline(pipeline)),
    ]);
    return { champion, specEtag: spec?.etag, versions: new Set([champion]) };
  });
  // Without a champion there is nothing worth remembering, and the first one should be seen at once.
  if (champion === null) forgetChampion(pipeline);
  const wanted = request.version ?? champion ?? undefined;
  const version = wanted && versions.has(wanted) ? wanted : (await resolveVersion(blobs, pipeline, wanted)).version;
  versions.add(version);
  emptyNested(request.rows);
  return isolated(app, 'predictRows', { ...request, pipeline, version, specEtag });
}

export function forgetChampion(pipeline: string): void {
  current.forget(pipeline);
}
