// Where predictions wait for their labels. All of it is filed by the day of scoring, by which it also expires.

import pMap, { pMapIterable } from 'p-map';
import { DAY_MS } from '../core/time.ts';
import type { Scoring } from '../documents/scoring.ts';
import { DEFAULT_LABEL_DAYS } from '../spec/scoring.ts';
import { type BlobInfo, type Blobs, PARALLEL_REQUESTS } from './blobs.ts';
import { digest } from './layout.ts';

const root = (pipeline: string): string => `models/${pipeline}/monitoring/`;

export const monitoring = {
  history: (pipeline: string): string => `${root(pipeline)}history.json`,
  points: (pipeline: string): string => `${root(pipeline)}points/`,
  predictions: (pipeline: string): string => `${root(pipeline)}predictions/`,
  predictionsOf: ({ pipeline, startedAt, id }: Scoring): string =>
    `${monitoring.predictions(pipeline)}${dayOf(startedAt)}/${id}.bin`,
  labelled: (pipeline: string): string => `${root(pipeline)}labelled/`,
  labelledOn: (pipeline: string, day: string, version: number, target: string): string =>
    `${monitoring.labelled(pipeline)}${day}/${version}-${target}.bin`,
};

/** In UTC, as in "2025-01-31". */
export const dayOf = (time: string | number | Date): string => new Date(time).toISOString().slice(0, 10);

export const dayInPath = (path: string): string => path.split('/').at(-2) as string;

/** The earliest day whose predictions still take labels. */
export function firstDayKept(
  { scoring, retain }: { scoring: { labelDays?: number }; retain?: { days?: number } },
  now: Date,
): string {
  const days = Math.min(scoring.labelDays ?? DEFAULT_LABEL_DAYS, retain?.days ?? Number.POSITIVE_INFINITY);
  return dayOf(now.getTime() - days * DAY_MS);
}

export const identityOf = ({ path, etag }: BlobInfo): string => digest(path, etag);

/** Oldest day first. */
export function byDay(files: BlobInfo[]): Map<string, BlobInfo[]> {
  const days = new Map<string, BlobInfo[]>();
  for (const file of files) {
    const day = days.get(dayInPath(file.path)) ?? [];
    days.set(dayInPath(file.path), day);
    day.push(file);
  }
  return days;
}

/** Files up to this size are fetched whole and several at once, and are worth packing. */
export const SMALL_BYTES = 2 ** 20;

/** Joins a day's small files into one, so that matching costs by the rows kept and not by the scorings. */
export async function packDay(blobs: Blobs, files: BlobInfo[]): Promise<void> {
  const small = files.filter(({ size }) => size <= SMALL_BYTES);
  if (small.length < 2) return;
  const folder = small[0].path.slice(0, small[0].path.lastIndexOf('/') + 1);
  const path = `${folder}packed-${digest(small.map(identityOf))}.bin`;
  // A crash before the end leaves some predictions twice, which changes no match.
  await blobs.writeStream(path, () =>
    pMapIterable(small, (file) => blobs.read(file.path), { concurrency: PARALLEL_REQUESTS }),
  );
  await pMap(small, (file) => blobs.remove(file.path), { concurrency: PARALLEL_REQUESTS });
}
