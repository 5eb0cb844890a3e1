// biome-ignore-all lint/style/useImportType: AssemblyScript has no such import.
import { fetchBins } from './fetch';
import { BATCH } from './places';
import { FEATURE_BYTES, Feature, hasBin } from './records';
import { features, spare, split } from './settings';

/** For each four-bit mask, the shuffle that moves the chosen lanes to the front, then the one for the others. */
const PACKS = memory.data(16 * 32, 16);
const BITS = memory.data<u8>([1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128], 16);

for (let mask: usize = 0; mask < 16; mask++) {
  let chosen = PACKS + mask * 32;
  let others = chosen + 16;
  for (let lane: usize = 0; lane < 4; lane++) {
    const isChosen = (mask >> lane) & 1;
    store<usize>(isChosen ? chosen : others, 0x03020100 + 0x04040404 * lane);
    if (isChosen) chosen += 4;
    else others += 4;
  }
}

/** A bit for each of sixteen bins: its bit in the set of 256 at `set`. */
function lookUp(set: usize, bins: v128): u32 {
  const bytes = i8x16.shr_u(bins, 3);
  const low = i8x16.swizzle(v128.load(set), bytes);
  const high = i8x16.swizzle(v128.load(set, 16), i8x16.sub(bytes, i8x16.splat(16)));
  const bits = i8x16.swizzle(v128.load(BITS), v128.and(bins, i8x16.splat(7)));
  return i8x16.bitmask(i8x16.eq(v128.and(v128.or(low, high), bits), bits));
}

/** Writes four rows to both sides, and returns the bytes that belong on the left. */
function deal(rows: v128, mask: u32, left: usize, right: usize): usize {
  v128.store(left, i8x16.swizzle(rows, v128.load(mask << 5, PACKS)));
  v128.store(right, i8x16.swizzle(rows, v128.load(mask << 5, PACKS + 16)));
  return popcnt(mask) << 2;
}

// There is no branch on a row's side, since it could not be predicted.
export function partition(index: usize, from: usize, to: usize): u32 {
  const feature = changetype<Feature>(features + index * FEATURE_BYTES);
  const lefts = split;
  let left = from;
  let right = spare;
  for (let at = from; at < to; ) {
    const end = min(to, at + 4096);
    let entry: usize = 0;
    fetchBins(feature, at, end);
    for (; at + 64 <= end; at += 64, entry += 16) {
      const mask = lookUp(lefts, v128.load(entry, BATCH));
      let bytes = deal(v128.load(at), mask & 15, left, right);
      bytes += deal(v128.load(at, 16), (mask >> 4) & 15, left + bytes, right + 16 - bytes);
      bytes += deal(v128.load(at, 32), (mask >> 8) & 15, left + bytes, right + 32 - bytes);
      bytes += deal(v128.load(at, 48), mask >> 12, left + bytes, right + 48 - bytes);
      left += bytes;
      right += 64 - bytes;
    }
    for (; at < end; at += 4, entry++) {
      const row = load<usize>(at);
      const bytes = hasBin(lefts, load<u8>(entry, BATCH)) << 2;
      store<usize>(left, row);
      store<usize>(right, row);
      left += bytes;
      right += 4 - bytes;
    }
  }
  // memory.copy leaves WebAssembly, which costs more than a few rows do.
  if (to - left > 64) memory.copy(left, spare, to - left);
  else for (let at: usize = 0; at < to - left; at += 4) store<usize>(left + at, load<usize>(spare + at));
  return u32(left - from) >>> 2;
}
