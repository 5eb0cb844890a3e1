import { BATCH } from './places';
import { Feature, threshold } from './records';
import { cellBytes, sparseEntries, sparseStarts } from './settings';

function sparseBin(feature: Feature, row: usize): u32 {
  const end = load<usize>(sparseStarts + (row << 2), 4);
  let low = load<usize>(sparseStarts + (row << 2));
  for (let high = end; low < high; ) {
    const middle = (low + high) >> 1;
    if (load<usize>(sparseEntries + (middle << 2)) < feature.cells) low = middle + 1;
    else high = middle;
  }
  const offset = low < end ? load<usize>(sparseEntries + (low << 2)) - feature.cells : feature.cellsBytes;
  return offset < feature.cellsBytes ? u32(offset / cellBytes) : feature.commonBin;
}

function fetchEight(column: usize, at: usize, i: usize): void {
  store<u8>(i, load<u8>(column + load<usize>(at)), BATCH);
  store<u8>(i, load<u8>(column + load<usize>(at, 4)), BATCH + 1);
  store<u8>(i, load<u8>(column + load<usize>(at, 8)), BATCH + 2);
  store<u8>(i, load<u8>(column + load<usize>(at, 12)), BATCH + 3);
  store<u8>(i, load<u8>(column + load<usize>(at, 16)), BATCH + 4);
  store<u8>(i, load<u8>(column + load<usize>(at, 20)), BATCH + 5);
  store<u8>(i, load<u8>(column + load<usize>(at, 24)), BATCH + 6);
  store<u8>(i, load<u8>(column + load<usize>(at, 28)), BATCH + 7);
}

/**
 * Writes a byte to BATCH for each of the listed rows, which ascend: its bin. A double is in bin 1 up to the split's threshold, and in bin 2
 * above it. The loops are short, so that many cache misses overlap.
 */
export function fetchBins(feature: Feature, from: usize, to: usize): void {
  const column = feature.column;
  const stride = feature.stride;
  let at = from;
  let i: usize = 0;
  if (column === 0) {
    for (; at < to; at += 4, i++) store<u8>(i, sparseBin(feature, load<usize>(at)), BATCH);
  } else if (feature.binCount === 0) {
    for (const limit = threshold(); at < to; at += 4, i++) {
      const value = load<f64>(column + (load<usize>(at) << 3));
      store<u8>(i, u32(value <= limit) + (u32(value > limit) << 1), BATCH);
    }
  } else {
    for (const end = stride === 1 ? to - ((to - from) & 63) : from; at < end; at += 64, i += 16) {
      const first = load<usize>(at);
      if (load<usize>(at, 60) - first === 15) v128.store(i, v128.load(column + first), BATCH);
      else {
        inline.always(fetchEight(column, at, i));
        inline.always(fetchEight(column, at + 32, i + 8));
      }
    }
    for (; at < to; at += 4, i++) store<u8>(i, load<u8>(column + load<usize>(at) * stride), BATCH);
  }
}
