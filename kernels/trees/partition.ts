import { fetchBins } from './fetch';
import { BATCH, SIDES } from './places';
import { FEATURE_BYTES, Feature, hasBin } from './records';
import { features, spare, split } from './settings';

/** For each four-bit mask, the shuffle that moves the chosen lanes to the front, then the one for the others. */
const PACKS = memory.data(16 * 32, 32);
/** Each bit of a byte, twice; then sixteen 7s and sixteen 16s. V8 would rebuild such constants at each use. */
const BITS = memory.data(48, 16);

for (let mask: usize = 0; mask < 16; mask++) {
  const pack = PACKS + mask * 32;
  let chosen = pack;
  let others = pack + 16;
  for (let lane: usize = 0; lane < 4; lane++) {
    const isChosen = (mask >> lane) & 1;
    store<usize>(isChosen ? chosen : others, 0x03020100 + 0x04040404 * lane);
    if (isChosen) chosen += 4;
    else others += 4;
  }
  store<u8>(BITS + mask, 1 << (u8(mask) & 7));
  store<u8>(BITS + mask, 7, 16);
  store<u8>(BITS + mask, 16, 32);
}

/** A bit for each of sixteen bins: its bit in the set of 256 at `set`. */
export function lookUp(set: usize, bins: v128): u32 {
  const sevens = v128.load(BITS, 16);
  const bytes = i16x8.shr_u(v128.andnot(bins, sevens), 3);
  const low = i8x16.swizzle(v128.load(set), bytes);
  const high = i8x16.swizzle(v128.load(set, 16), i8x16.sub(bytes, v128.load(BITS, 32)));
  const bits = i8x16.swizzle(v128.load(BITS), v128.and(bins, sevens));
  return i8x16.bitmask(i8x16.eq(v128.and(v128.or(low, high), bits), bits));
}

/** Writes four rows to both sides. */
function deal(rows: v128, pack: usize, left: usize, right: usize): void {
  v128.store(left, i8x16.swizzle(rows, v128.load(pack, PACKS)));
  v128.store(right, i8x16.swizzle(rows, v128.load(pack, PACKS + 16)));
}

function copySixteen(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
  v128.store(to, v128.load(from, 32), 32);
  v128.store(to, v128.load(from, 48), 48);
}

// There is no branch on one row's side, since it could not be predicted. Like rows side by side often all go one way.
export function partition(index: usize, from: usize, to: usize): u32 {
  const feature = changetype<Feature>(features + index * FEATURE_BYTES);
  const lefts = split;
  let left = from;
  let right = spare;
  for (let at = from; at < to; ) {
    const end = min(to, at + 4096);
    let entry: usize = 0;
    fetchBins(feature, at, end);
    // In a loop of its own, so that the stores below need not wait for it to learn their addresses.
    for (let i: usize = 0; i < (end - at) >> 2; i += 16) store<u16>(i >> 3, lookUp(lefts, v128.load(i, BATCH)), SIDES);
    for (; at + 64 <= end; at += 64, entry += 16) {
      const mask = u32(load<u16>(entry >> 3, SIDES));
      if (mask === 0xffff) {
        if (left !== at) copySixteen(left, at);
        left += 64;
        continue;
      }
      if (mask === 0) {
        copySixteen(right, at);
        right += 64;
        continue;
      }
      let pack = (mask << 5) & 480;
      deal(v128.load(at), pack, left, right);
      left += popcnt(pack) << 2;
      right += popcnt(pack ^ 480) << 2;
      pack = (mask << 1) & 480;
      deal(v128.load(at, 16), pack, left, right);
      left += popcnt(pack) << 2;
      right += popcnt(pack ^ 480) << 2;
      pack = (mask >> 3) & 480;
      deal(v128.load(at, 32), pack, left, right);
      left += popcnt(pack) << 2;
      right += popcnt(pack ^ 480) << 2;
      pack = (mask >> 7) & 480;
      deal(v128.load(at, 48), pack, left, right);
      left += popcnt(pack) << 2;
      right += popcnt(pack ^ 480) << 2;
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
