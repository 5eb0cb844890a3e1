// biome-ignore-all lint/style/useImportType: AssemblyScript has no such import.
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

/**
 * Writes a byte to BATCH for each listed row: its bin. A double is in bin 1 up to the split's threshold, and in bin 2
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
    for (; at + 12 < to; at += 16, i += 4) {
      store<u8>(i, load<u8>(column + load<usize>(at) * stride), BATCH);
      store<u8>(i, load<u8>(column + load<usize>(at, 4) * stride), BATCH + 1);
      store<u8>(i, load<u8>(column + load<usize>(at, 8) * stride), BATCH + 2);
      store<u8>(i, load<u8>(column + load<usize>(at, 12) * stride), BATCH + 3);
    }
    for (; at < to; at += 4, i++) store<u8>(i, load<u8>(column + load<usize>(at) * stride), BATCH);
  }
}
