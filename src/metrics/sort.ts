import { allRows, gather } from '../core/table.ts';

const SHORT_RUN = 24;
const MOST_BUCKETS = 2 ** 16;
/** Values spread over hundreds of powers of two defeat even buckets, and fall back on comparisons. */
const MOST_DEPTH = 12;

interface Pairs {
  keys: Float64Array;
  cargo: Float64Array;
}

interface Spare extends Pairs {
  bucketOf: Uint16Array;
}

/**
 * Sorts `keys` in place, least first, and moves `cargo` with them; NaN is not allowed as a key. Keys are dealt into
 * buckets of equal width, and each bucket likewise, so memory is read in order and a run of ties costs one look.
 */
export function sortTogether(keys: Float64Array, cargo: Float64Array): void {
  const { length } = keys;
  const spare = { keys: new Float64Array(length), cargo: new Float64Array(length), bucketOf: new Uint16Array(length) };
  sortRun({ keys, cargo }, spare, 0, length, 0);
  finishByInsertion(keys, cargo);
}

/** Leaves each key within a short run of its place. */
function sortRun(pairs: Pairs, spare: Spare, start: number, end: number, depth: number): void {
  const { keys } = pairs;
  let least = Number.POSITIVE_INFINITY;
  let greatest = Number.NEGATIVE_INFINITY;
  for (let i = start; i < end; i++) {
    if (keys[i] < least) least = keys[i];
    if (keys[i] > greatest) greatest = keys[i];
  }
  if (!(least < greatest)) return;
  const buckets = Math.min(MOST_BUCKETS, end - start);
  const scale = (buckets - 0.5) / (greatest - least);
  if (depth > MOST_DEPTH || scale === 0 || !Number.isFinite(scale)) {
    sortByComparison(keys.subarray(start, end), pairs.cargo.subarray(start, end));
    return;
  }
  const { bucketOf } = spare;
  for (let i = start; i < end; i++) bucketOf[i] = (keys[i] - least) * scale;
  const ends = new Int32Array(buckets);
  deal(pairs, spare, start, end, ends);
  for (let bucket = 0, from = start; bucket < buckets; from = ends[bucket++]) {
    if (ends[bucket] - from > SHORT_RUN) sortRun(pairs, spare, from, ends[bucket], depth + 1);
  }
}

/** Groups a run by the buckets in `spare`, and turns `ends` from zeros into where each bucket ends. */
function deal({ keys, cargo }: Pairs, spare: Spare, start: number, end: number, ends: Int32Array): void {
  const { keys: spareKeys, cargo: spareCargo, bucketOf } = spare;
  spareKeys.set(keys.subarray(start, end), start);
  spareCargo.set(cargo.subarray(start, end), start);
  for (let i = start; i < end; i++) ends[bucketOf[i]]++;
  for (let bucket = 0, place = start; bucket < ends.length; bucket++) {
    const count = ends[bucket];
    ends[bucket] = place;
    place += count;
  }
  for (let i = start; i < end; i++) {
    const place = ends[bucketOf[i]]++;
    keys[place] = spareKeys[i];
    cargo[place] = spareCargo[i];
  }
}

function finishByInsertion(keys: Float64Array, cargo: Float64Array): void {
  for (let i = 1; i < keys.length; i++) {
    const key = keys[i];
    if (keys[i - 1] <= key) continue;
    const carried = cargo[i];
    let at = i;
    for (; at > 0 && keys[at - 1] > key; at--) {
      keys[at] = keys[at - 1];
      cargo[at] = cargo[at - 1];
    }
    keys[at] = key;
    cargo[at] = carried;
  }
}

function sortByComparison(keys: Float64Array, cargo: Float64Array): void {
  const order = allRows(keys.length).sort((a, b) => keys[a] - keys[b]);
  cargo.set(gather(cargo, order));
  keys.set(gather(keys, order));
}
