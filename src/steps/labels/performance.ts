// A version's real performance at one target: the labelled rows of each day, and whether they show a fall.

import pMap from 'p-map';
import { bytesOf, numbersIn } from '../../core/numbers.ts';
import type { Performance } from '../../documents/history.ts';
import type { Fall, Measurement } from '../../documents/labels.ts';
import type { Version } from '../../documents/version.ts';
import { findFall } from '../../drift/metric-drift.ts';
import { LabelledRows } from '../../labels/labelled.ts';
import { asJudged, measure, measureOne, shortfall } from '../../metrics/metrics.ts';
import type { Outcomes } from '../../metrics/outcomes.ts';
import { type Blobs, PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { pointsAsMetadata } from '../../store/history.ts';
import { dayInPath, dayOf, monitoring } from '../../store/labels.ts';
import { skillOf, testOf } from '../gate/skill.ts';

export interface Watched {
  version: Version;
  target: string;
}

const MOST_OUTPUTS_IN_DAY = 100_000;
const MOST_POINTS_IN_DAY = 8;
const FEWEST_IN_POINT = 100;
const MOST_WRITE_ATTEMPTS = 100;
/** A file with fewer labels is judged together with those of the days before, up to this many days. */
const FEWEST_JUDGED = 300;
const MOST_DAYS_JUDGED = 30;

function modelOf({ version, target }: Watched) {
  const { metric, classes, models, best } = version.targets[target];
  return { ...models[best], metric, classCount: classes?.names.length ?? 0 };
}

export function outcomesOf({ version, target }: Watched, rows: LabelledRows): Outcomes {
  const { loss, quantile, tweediePower } = version.spec.targets[target];
  return { ...rows.outcomes, loss, quantile, tweediePower };
}

function pointsOf(watched: Watched, day: LabelledRows): Performance[] {
  const { metric, threshold } = modelOf(watched);
  return day.byTime(MOST_POINTS_IN_DAY, FEWEST_IN_POINT).flatMap((rows) => {
    const value = measureOne(metric, outcomesOf(watched, rows), asJudged(metric, rows.output, threshold));
    const at = new Date(rows.scoredAt.reduce((a, b) => Math.min(a, b))).toISOString();
    return value === null
      ? []
      : { at, version: watched.version.version, target: watched.target, metric, value, rows: rows.length };
  });
}

const pathOf = ({ version, target }: Watched, day: string): string =>
  monitoring.labelledOn(version.pipeline, day, version.version, target);

function rowsIn(watched: Watched, bytes: Uint8Array = new Uint8Array()): LabelledRows {
  return new LabelledRows(modelOf(watched).classCount, numbersIn(bytes.subarray(0, bytes.length - (bytes.length % 8))));
}

/** One conditional write stores both a day's rows and, in the metadata, its points of the history. */
async function addToDay(blobs: Blobs, watched: Watched, day: string, added: LabelledRows): Promise<void> {
  const path = pathOf(watched, day);
  for (let attempt = 0; attempt < MOST_WRITE_ATTEMPTS; attempt++) {
    const found = await blobs.readIfThere(path);
    const rows = rowsIn(watched, found?.bytes).merge(added, MOST_OUTPUTS_IN_DAY);
    const metadata = pointsAsMetadata({ activity: [], performance: pointsOf(watched, rows) });
    if (await blobs.write(path, bytesOf(rows.values), { over: found?.etag ?? null, metadata })) return;
  }
  throw new Error(`${path} kept changing while it was being updated.`);
}

export async function storeLabelled(blobs: Blobs, watched: Watched, labelled: LabelledRows): Promise<void> {
  const byTime = new Map<number, string>();
  const days = new Map<string, number[]>();
  const times = labelled.scoredAt;
  for (let row = 0; row < times.length; row++) {
    const time = times[row];
    if (!byTime.has(time)) byTime.set(time, dayOf(time));
    const day = byTime.get(time) as string;
    if (!days.get(day)?.push(row)) days.set(day, [row]);
  }
  await pMap(days, ([day, rows]) => addToDay(blobs, watched, day, labelled.take(rows)), {
    concurrency: PARALLEL_REQUESTS,
  });
}

/** The stored rows that were scored last, up to the latest of these: enough to judge, if there are so many. */
async function withEarlierRows(blobs: Blobs, watched: Watched, labelled: LabelledRows): Promise<LabelledRows> {
  const latest = labelled.scoredAt.reduce((a, b) => Math.max(a, b));
  const files = await blobs.files(monitoring.labelled(watched.version.pipeline));
  const paths = files
    .map(({ path }) => path)
    .filter((path) => path === pathOf(watched, dayInPath(path)) && dayInPath(path) <= dayOf(latest));
  let pool = rowsIn(watched);
  for (const path of paths.slice(-MOST_DAYS_JUDGED).reverse()) {
    if (pool.length < FEWEST_JUDGED) pool = pool.followedBy(rowsIn(watched, (await blobs.readIfThere(path))?.bytes));
  }
  const times = pool.scoredAt;
  const rows = [...times.keys()].filter((row) => times[row] <= latest).sort((a, b) => times[b] - times[a]);
  return pool.take(rows.slice(0, FEWEST_JUDGED));
}

async function fallOf(blobs: Blobs, watched: Watched, labelled: LabelledRows): Promise<Fall | undefined> {
  const { version, target } = watched;
  const { metric, threshold } = modelOf(watched);
  const test = testOf(version, await skillOf(blobs, version), target);
  const judge = (rows: LabelledRows): Fall | undefined =>
    findFall({ ...test, outcomes: outcomesOf(watched, rows), output: asJudged(metric, rows.output, threshold) });
  const own = judge(labelled);
  if (own || labelled.length >= FEWEST_JUDGED) return own;
  // Labels that are themselves as good as the test raise no alarm for those before them.
  const figure = measureOne(metric, outcomesOf(watched, labelled), asJudged(metric, labelled.output, threshold));
  if (figure !== null && shortfall(metric, figure, test.testedWithoutWildRows ?? test.tested ?? figure) <= 0)
    return undefined;
  return judge(await withEarlierRows(blobs, watched, labelled));
}

export async function measureLabelled(blobs: Blobs, watched: Watched, labelled: LabelledRows): Promise<Measurement> {
  const { metric, test, threshold } = modelOf(watched);
  return {
    version: watched.version.version,
    target: watched.target,
    rows: labelled.length,
    metric,
    metrics: measure(outcomesOf(watched, labelled), labelled.output, threshold),
    tested: test[metric] ?? null,
    fall: await fallOf(blobs, watched, labelled),
  };
}
