import { randomUUID } from 'node:crypto';
import { InputError } from '../core/errors.ts';
import type { ChampionChange } from '../documents/champion.ts';
import type { Version } from '../documents/version.ts';
import type { Blobs } from './blobs.ts';
import { findDocument, updateDocument } from './documents.ts';
import { layout } from './layout.ts';
import { readPipeline } from './pipelines.ts';
import { checkWhole, readVersion } from './versions.ts';

export interface Reign {
  champion: number | null;
  /** Oldest first. */
  history: ChampionChange[];
}

const vacant: Reign = { champion: null, history: [] };

export async function readReign(blobs: Blobs, pipeline: string): Promise<Reign> {
  return (await findDocument<Reign>(blobs, layout.champion(pipeline))) ?? vacant;
}

export function noChampion(pipeline: string): InputError {
  return new InputError(`Pipeline "${pipeline}" has no champion yet. Train it first.`, 'conflict');
}

/** The version asked for, or else the champion. */
export async function resolveVersion(blobs: Blobs, pipeline: string, number?: number): Promise<Version> {
  const chosen = number ?? (await readReign(blobs, pipeline)).champion;
  if (chosen !== null) return readVersion(blobs, pipeline, chosen);
  await readPipeline(blobs, pipeline);
  throw noChampion(pipeline);
}

/** Makes a change once, however often it is asked for. `choose` gives the next champion, or null to leave it. */
function changeChampion(
  blobs: Blobs,
  pipeline: string,
  change: Pick<ChampionChange, 'id' | 'action' | 'by' | 'reason'>,
  choose: (reign: Reign) => number | null,
): Promise<Reign> {
  return updateDocument<Reign>(blobs, layout.champion(pipeline), async (reign = vacant) => {
    if (reign.history.some(({ id }) => id === change.id)) return reign;
    const version = choose(reign);
    if (version === null || version === reign.champion) return reign;
    await checkWhole(blobs, await readVersion(blobs, pipeline, version));
    const entry = { ...change, at: new Date().toISOString(), version, previous: reign.champion };
    return { champion: version, history: [...reign.history, entry] };
  });
}

export function promote(blobs: Blobs, pipeline: string, version: number, reason: string): Promise<Reign> {
  return changeChampion(blobs, pipeline, { id: randomUUID(), action: 'promote', by: 'request', reason }, () => version);
}

/**
 * Promotes a run's version, unless its `rival` has been replaced or someone has chosen a champion `since` the run
 * began. True if the gate ever promoted it.
 */
export async function promoteOver(
  blobs: Blobs,
  version: Version,
  { rival, since, reason }: { rival: number | null; since: string; reason: string },
): Promise<boolean> {
  const change = { id: version.run, action: 'promote', by: 'gate', reason } as const;
  const reign = await changeChampion(blobs, version.pipeline, change, ({ champion, history }) => {
    const overruled = history.some(({ by, at }) => by === 'request' && at > since);
    return champion === rival && !overruled ? version.version : null;
  });
  return reign.history.some(({ id }) => id === change.id);
}

/** Undoes the latest promotion that still stands, so each rollback goes one further back. */
export function rollback(blobs: Blobs, pipeline: string, reason: string): Promise<Reign> {
  const change = { id: randomUUID(), action: 'rollback', by: 'request', reason } as const;
  return changeChampion(blobs, pipeline, change, ({ champion, history }) => {
    if (champion === null) throw noChampion(pipeline);
    const standing: number[] = [];
    for (const { action, version } of history) {
      if (action === 'promote') standing.push(version);
      else standing.pop();
    }
    if (standing.length > 1) return standing[standing.length - 2];
    throw new InputError(
      `"${pipeline}" had no champion before version ${champion}. Promote one by number.`,
      'conflict',
    );
  });
}
