import { dayOf } from './window.ts';

/** Shows `visit` every row's time, which may be NaN. It can be called again. */
export type EachTime = (visit: (time: number) => void) => Promise<void>;

/** Ever finer, so that no pass counts many. */
const buckets: ((time: number) => number)[] = [dayOf, (time) => Math.floor(time / 1000), (time) => time];

async function earliestAfter(eachTime: EachTime, bound: number): Promise<number | undefined> {
  let earliest: number | undefined;
  await eachTime((time) => {
    if (time > bound && (earliest === undefined || time < earliest)) earliest = time;
  });
  return earliest;
}

/** What `latestFrom` gives for one array, in a few passes over more times than an array could hold. */
export async function cutoffOf(eachTime: EachTime, share: number): Promise<number | undefined> {
  let isCandidate = (time: number): boolean => !Number.isNaN(time);
  let [rank, earlier, found] = [0, 0, 0];
  for (const bucketOf of buckets) {
    const counts = new Map<number, number>();
    let total = 0;
    await eachTime((time) => {
      if (!isCandidate(time)) return;
      const bucket = bucketOf(time);
      counts.set(bucket, (counts.get(bucket) ?? 0) + 1);
      total++;
    });
    if (total === 0) return undefined;
    if (bucketOf === buckets[0]) rank = Math.min(total - 1, Math.floor(total * (1 - share)));
    for (const [bucket, count] of [...counts].sort(([a], [b]) => a - b)) {
      found = bucket;
      if (earlier + count > rank) break;
      earlier += count;
    }
    const holder = found;
    isCandidate = (time) => bucketOf(time) === holder;
  }
  return earlier > 0 ? found : earliestAfter(eachTime, found);
}
