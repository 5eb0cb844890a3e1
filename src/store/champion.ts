import { randomUUID } from 'node:crypto';
import { InputError } from '../core/errors.ts';
import type { ChampionChange, ChampionHistory } from '../documents/champion.ts';
import type { Version } from '../documents/version.ts';
import type { Blobs } from './blobs.ts';
import { findDocument, updateDocument } from './documents.ts';
import { layout } from './layout.ts';
import { readPipeline } from './pipelines.ts';
import { checkWhole, readVersion } from './versions.ts';

const noneYet: ChampionHistory = { champion: null, history: [] };

export async function readChampion(blobs: Blobs, pipeline: string): Promise<ChampionHistory> {
  return (await findDocument<ChampionHistory>(blobs, layout.champion(pipeline))) ?? noneYet;
}

export function noChampion(pipeline: string): InputError {
  return new InputError(`Pipeline "${pipeline}" has no champion yet. Train it first.`, 'conflict');
}

/** The version asked for, or else the champion. */
export async function resolveVersion(blobs: Blobs, pipeline: string, number?: number): Promise<Version> {
  const chosen = number ?? (await readChampion(blobs, pipeline)).champion;
  if (chosen !== null) return readVersion(blobs, pipeline, chosen);
  await readPipeline(blobs, pipeline);
  throw noChampion(pipeline);
}

type Requester = Pick<ChampionChange, 'reason' | 'who'>;

/** Makes a change once, however often it is asked for. `choose` gives the next champion, or null to leave it. */
function changeChampion(
  blobs: Blobs,
  pipeline: string,
  change: Pick<ChampionChange, 'id' | 'action' | 'by'> & Requester,
  choose: (current: ChampionHistory) => number | null | Promise<number>,
): Promise<ChampionHistory> {
  async function apply(current = noneYet): Promise<ChampionHistory> {
    if (current.history.some(({ id }) => id === change.id)) return current;
    const version = await choose(current);
    if (version === null || version === current.champion) return current;
    // Within the update, so that a version cannot be both promoted and deleted.
    await checkWhole(blobs, await readVersion(blobs, pipeline, version));
    const entry = { ...change, at: new Date().toISOString(), version, previous: current.champion };
    return { champion: version, history: [...current.history, entry] };
  }
  const replaceDamaged = change.action === 'promote' && change.by === 'request';
  return updateDocument<ChampionHistory>(blobs, layout.champion(pipeline), apply, { replaceDamaged });
}

export function promote(blobs: Blobs, pipeline: string, version: number, by: Requester): Promise<ChampionHistory> {
  return changeChampion(blobs, pipeline, { id: randomUUID(), action: 'promote', by: 'request', ...by }, () => version);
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
  const after = await changeChampion(blobs, version.pipeline, change, ({ champion, history }) => {
    const overruled = history.some(({ by, at }) => by === 'request' && at > since);
    return champion === rival && !overruled ? version.version : null;
  });
  return after.history.some(({ id }) => id === change.id);
}

/** The promotions that no rollback has undone, oldest first. */
function standingVersions(history: ChampionChange[]): number[] {
  const standing: number[] = [];
  for (const { action, version } of history) {
    if (action === 'promote') standing.push(version);
    else standing.length = standing.lastIndexOf(version, -2) + 1;
  }
  return standing;
}

/** The version that a rollback would choose now. It steps over those that have been deleted. */
export async function rollbackTarget(
  blobs: Blobs,
  pipeline: string,
  { champion, history }: ChampionHistory,
): Promise<number | undefined> {
  for (const version of standingVersions(history).reverse()) {
    if (version !== champion && (await blobs.info(layout.version(pipeline, version)))) return version;
  }
  return undefined;
}

/** Undoes the latest promotion that still stands, so each rollback goes one further back. */
export function rollback(blobs: Blobs, pipeline: string, by: Requester): Promise<ChampionHistory> {
  const change = { id: randomUUID(), action: 'rollback', by: 'request', ...by } as const;
  return changeChampion(blobs, pipeline, change, async (current) => {
    const { champion, history } = current;
    if (champion === null) throw noChampion(pipeline);
    const target = await rollbackTarget(blobs, pipeline, current);
    if (target !== undefined) return target;
    const fault =
      standingVersions(history).length > 1
        ? `The champions of "${pipeline}" before version ${champion} have been deleted`
        : `"${pipeline}" had no champion before version ${champion}`;
    throw new InputError(`${fault}. Promote one by number.`, 'conflict');
  });
}

/** The version that was champion at a time, in milliseconds from 1970. */
export function championAt({ history }: ChampionHistory, time: number): number | undefined {
  return (history.findLast(({ at }) => Date.parse(at) <= time) ?? history[0])?.version;
}
