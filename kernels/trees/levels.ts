// Sorting a category's levels by their mean makes the best subset a cut in that order.
import { add, clear, copy, gradientOf, hessianOf } from './cells';
import { LISTED_BINS, SORT_KEYS, SORTED_BINS } from './places';
import { addBin, clearSplit } from './records';
import { leftCell, listedCells, sortedCells } from './scratch';
import { cellBytes, classCount, split } from './settings';

/** With many classes, levels are sorted by each of the node's commonest few. */
export const MOST_ORDERS: u32 = 6;

/** The commonest class after `previous`, which is -1 at first; or -1 if no other has rows. */
export function nextClass(total: usize, previous: i32): i32 {
  const limit = previous < 0 ? i32.MAX_VALUE : gradientOf(total, previous);
  let next = -1;
  for (let k = 0, most = 0; k < i32(classCount); k++) {
    const weight = gradientOf(total, k);
    if (weight > most && (weight < limit || (weight === limit && k > previous))) {
      next = k;
      most = weight;
    }
  }
  return next;
}

/** Moves the listed levels with less than this Hessian into the pooled bin. Returns the new length of the list. */
export function poolLevels(count: u32, leastHessian: f64, pooledBin: u32): u32 {
  const bytes = cellBytes;
  const pool = leftCell();
  let kept: u32 = 0;
  clear(pool, bytes);
  for (let i: u32 = 0, cell = listedCells(); i < count; i++, cell += bytes) {
    const bin = u32(load<u8>(i, LISTED_BINS));
    if (bin === pooledBin || f64(hessianOf(cell)) < leastHessian) add(pool, cell, bytes);
    else {
      copy(listedCells() + kept * bytes, cell, bytes);
      store<u8>(kept++, bin, LISTED_BINS);
    }
  }
  copy(listedCells() + kept * bytes, pool, bytes);
  store<u8>(kept, pooledBin, LISTED_BINS);
  return kept + u32(hessianOf(pool) > 0);
}

/** A level's place is the count of keys below its own, which SIMD finds without a branch. */
export function sortLevels(count: u32, total: usize, output: usize, penalty: f64): void {
  const bytes = cellBytes;
  const listed = listedCells();
  const sorted = sortedCells();
  const mean = f64(gradientOf(total, output)) / f64(hessianOf(total));
  for (let i: u32 = 0, cell = listed; i < count; i++, cell += bytes) {
    const hessian = f64(hessianOf(cell));
    const bits = reinterpret<i32>(f32((f64(gradientOf(cell, output)) - mean * hessian) / (hessian + penalty)));
    // The float's bits in the order of integers, with the level's place in the lowest byte to settle ties.
    store<i32>(i << 2, ((bits ^ ((bits >> 31) >>> 1)) & ~255) | i, SORT_KEYS);
  }
  v128.store(count << 2, i32x4.splat(i32.MAX_VALUE), SORT_KEYS);
  v128.store(count << 2, i32x4.splat(i32.MAX_VALUE), SORT_KEYS + 16);
  for (let i: u32 = 0, end = usize(count) << 2; i < count; i++) {
    const key = v128.load32_splat(i << 2, SORT_KEYS);
    let below = i32x4.splat(0);
    for (let at: usize = 0; at < end; at += 32) {
      const some = i32x4.add(i32x4.gt_s(key, v128.load(at, SORT_KEYS)), i32x4.gt_s(key, v128.load(at, SORT_KEYS + 16)));
      below = i32x4.sub(below, some);
    }
    below = i32x4.add(below, v128.shuffle<i32>(below, below, 2, 3, 0, 1));
    const place = i32x4.extract_lane(below, 0) + i32x4.extract_lane(below, 1);
    if (bytes === 8) store<i64>(sorted + (place << 3), load<i64>(listed + (i << 3)));
    else copy(sorted + place * bytes, listed + i * bytes, bytes);
    store<u8>(place, load<u8>(i, LISTED_BINS), SORTED_BINS);
  }
  clear(sorted + count * bytes, 4 * bytes);
}

/** Levels that a split does not name go right, so that is the side of the pooled ones, or else the heavier. Returns whether it names the last levels in the order. */
export function splitLevelsAt(length: u32, count: u32, pooledBin: u32, isFirstHeavier: bool): bool {
  let namesLast = isFirstHeavier;
  for (let i: u32 = 0; i < count; i++) if (u32(load<u8>(i, SORTED_BINS)) === pooledBin) namesLast = i < length;
  clearSplit();
  const end = namesLast ? count : length;
  for (let i = namesLast ? length : 0; i < end; i++) addBin(split, load<u8>(i, SORTED_BINS));
  return namesLast;
}
