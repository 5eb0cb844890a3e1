import type { ChampionChange } from '../../documents/champion.ts';
import { readChampion } from '../../store/champion.ts';
import { findNote, writeDocument } from '../../store/documents.ts';
import { layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { announce } from './announce.ts';

/** Without a note of what has been announced, as after an upgrade, older changes are no news. */
const NEWS_FOR_MS = 24 * 3_600_000;

function announceChange(app: App, pipeline: string, change: ChampionChange): Promise<void> {
  const { id, at, action, by, version, previous } = change;
  const fact = { pipeline, key: id, time: at };
  return action === 'promote'
    ? announce(app, { ...fact, type: 'promotion.made', data: { version, previous, by } })
    : announce(app, { ...fact, type: 'promotion.undone', data: { version, previous } });
}

/** Announces what the champion's history has gained. `recover` calls it too, for a process that died before it could. */
export async function announceChampionChanges(app: App, pipeline: string): Promise<void> {
  const path = layout.announced(pipeline);
  const note = await findNote<{ change: string | null }>(app.blobs, path);
  const { history } = await readChampion(app.blobs, pipeline);
  const latest = history.at(-1)?.id ?? null;
  if (latest === note?.change) return;
  const known = history.findIndex(({ id }) => id === note?.change);
  const news = note ? history.slice(known + 1) : history.filter(({ at }) => Date.now() - Date.parse(at) < NEWS_FOR_MS);
  for (const change of news) await announceChange(app, pipeline, change);
  await writeDocument(app.blobs, path, { change: latest });
}
