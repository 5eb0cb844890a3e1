// Lists the cells of one feature that a node's rows occupy, in the order of their bins, and returns how many they are.
import { addWide, clear, copy, hessianOf } from './cells';
import { fetchBins } from './fetch';
import { ADDENDS, BATCH, LISTED_BINS, OCCUPIED } from './places';
import { addBin, Feature } from './records';
import { listedCells, tallyCells } from './scratch';
import { cellBytes } from './settings';

function endList(count: u32): u32 {
  clear(listedCells() + count * cellBytes, 4 * cellBytes);
  return count;
}

export function listFromHistogram(cells: usize, binCount: u32): u32 {
  const bytes = cellBytes;
  const listed = listedCells();
  let count: u32 = 0;
  for (let bin: u32 = 0, cell = cells; bin < binCount; bin++, cell += bytes) {
    if (bytes === 8) store<i64>(listed + (count << 3), load<i64>(cell));
    else copy(listed + count * bytes, cell, bytes);
    store<u8>(count, bin, LISTED_BINS);
    count += u32(hessianOf(cell) > 0);
  }
  return endList(count);
}

/** For a node of few rows, whose addends are written. It takes no time for the bins that are empty. */
export function listFromRows(feature: Feature, from: usize, to: usize): u32 {
  const bytes = cellBytes;
  const tally = tallyCells();
  const listed = listedCells();
  clear(OCCUPIED, 32);
  fetchBins(feature, from, to);
  for (let i: usize = 0, rows = (to - from) >> 2; i < rows; i++) {
    const bin = usize(load<u8>(i, BATCH));
    addBin(OCCUPIED, bin);
    if (bytes === 8) store<i64>(tally + (bin << 3), load<i64>(tally + (bin << 3)) + load<i64>(i << 3, ADDENDS));
    else addWide(tally + bin * bytes, i << 4);
  }
  let count: u32 = 0;
  for (let first: u32 = 0; first < feature.binCount; first += 64) {
    for (let bits = load<u64>(first >> 3, OCCUPIED); bits !== 0; bits &= bits - 1, count++) {
      const bin = first + u32(ctz(bits));
      store<u8>(count, bin, LISTED_BINS);
      if (bytes === 8) {
        store<i64>(listed + (count << 3), load<i64>(tally + (bin << 3)));
        store<i64>(tally + (bin << 3), 0);
      } else {
        copy(listed + count * bytes, tally + bin * bytes, bytes);
        clear(tally + bin * bytes, bytes);
      }
    }
  }
  return endList(count);
}
