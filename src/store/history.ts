// A pipeline's history. Each new point is a blob of its own, so that no two scorings wait for each other, and lies in
// that blob's metadata, so that one listing reads thousands. Points of past days are folded into one document.

import pMap from 'p-map';
import { DAY_MS } from '../core/time.ts';
import type { History } from '../documents/history.ts';
import { coarsen, joinHistories } from '../labels/history.ts';
import { type BlobInfo, type Blobs, PARALLEL_REQUESTS } from './blobs.ts';
import { findDocument, updateDocument } from './documents.ts';
import { identityOf, monitoring } from './labels.ts';

const HISTORY_DAYS = 730;
/** Storage allows 8 kB of metadata, and base64 takes a third more. */
const MOST_POINT_BYTES = 5000;

interface Folded extends History {
  /** The blobs that were folded last, which a crash may have left in place. */
  folded: string[];
}

/** Metadata that holds these points. Past its size, the last targets are left out. */
export function pointsAsMetadata({ activity, performance }: History): Record<string, string> {
  const bytes = Buffer.from(JSON.stringify({ activity, performance }));
  if (bytes.length <= MOST_POINT_BYTES || performance.length === 0) return { points: bytes.toString('base64') };
  return pointsAsMetadata({ activity, performance: performance.slice(0, -1) });
}

function pointsIn({ metadata }: BlobInfo): Partial<History> {
  return metadata.points ? JSON.parse(Buffer.from(metadata.points, 'base64').toString()) : {};
}

/** A second call with the same id replaces the points. */
export async function addPoints(blobs: Blobs, pipeline: string, id: string, points: History): Promise<void> {
  await blobs.write(monitoring.points(pipeline) + id, '', { metadata: pointsAsMetadata(points) });
}

function withPointsOf(holders: BlobInfo[], stored: Folded | undefined): History {
  const folded = new Set(stored?.folded);
  return joinHistories([stored ?? {}, ...holders.filter((blob) => !folded.has(identityOf(blob))).map(pointsIn)]);
}

export async function readHistory(blobs: Blobs, pipeline: string): Promise<History> {
  // In this order, a point that is folded meanwhile is still seen.
  const holders = await Promise.all(
    [monitoring.points(pipeline), monitoring.labelled(pipeline)].map((folder) => blobs.files(folder)),
  );
  return withPointsOf(holders.flat(), await findDocument<Folded>(blobs, monitoring.history(pipeline)));
}

/** Moves the points of these blobs into the document, a day to a point, and removes the blobs. */
export async function foldPoints(blobs: Blobs, pipeline: string, holders: BlobInfo[], now: Date): Promise<void> {
  if (holders.length === 0) return;
  const oldest = new Date(now.getTime() - HISTORY_DAYS * DAY_MS).toISOString();
  const isRecent = ({ at }: { at: string }): boolean => at >= oldest;
  await updateDocument<Folded>(blobs, monitoring.history(pipeline), (stored) => {
    const { activity, performance } = coarsen(withPointsOf(holders, stored), DAY_MS);
    const folded = holders.map(identityOf);
    return { activity: activity.filter(isRecent), performance: performance.filter(isRecent), folded };
  });
  await pMap(holders, ({ path }) => blobs.remove(path), { concurrency: PARALLEL_REQUESTS });
}
