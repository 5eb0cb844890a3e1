// Where like rows lie side by side, a large node is quicker to split as masks than as a list. An entry of 16 bytes has
// a bit for each of 64 adjacent rows, and then the first of those. Entries ascend, and none is empty.
import { lookUp } from './partition';
import { FEATURE_BYTES, Feature, hasBin } from './records';
import { features, split } from './settings';

/** For each byte, the places of its set bits. */
const PLACES = memory.data(256 * 8, 8);

for (let byte: usize = 0; byte < 256; byte++) {
  for (let rest = byte, at = PLACES + 8 * byte; rest !== 0; rest &= rest - 1) store<u8>(at++, ctz(rest));
}

/** Always writes the entry, and returns the place for the next. */
function append(entry: usize, mask: u64, first: u32): usize {
  store<u64>(entry, mask);
  store<u32>(entry, first, 8);
  return entry + (usize(mask !== 0) << 4);
}

export function maskRows(masks: usize, from: usize, to: usize): usize {
  let end = masks;
  for (let at = from; at < to; ) {
    const first = load<u32>(at) & ~63;
    let mask: u64 = 0;
    if (at + 256 <= to && load<u32>(at, 252) === first + 63) {
      mask = u64.MAX_VALUE;
      at += 256;
    } else for (; at < to && load<u32>(at) < first + 64; at += 4) mask |= u64(1) << u64(load<u32>(at));
    end = append(end, mask, first);
  }
  return end;
}

function atMost(bins: v128, shift: v128, limit: v128): u64 {
  const shifted = i8x16.sub(bins, shift);
  return u64(u32(i8x16.bitmask(i8x16.eq(i8x16.min_u(shifted, limit), shifted))));
}

export function splitMasks(index: usize, from: usize, to: usize, rights: usize): u32 {
  const feature = changetype<Feature>(features + index * FEATURE_BYTES);
  const column = feature.column;
  const isCategory = feature.isCategory;
  const lefts = split;
  // Taking 1 from every bin makes the missing one the highest.
  const missingRight = 1 - hasBin(lefts, 0);
  const shift = i8x16.splat(i8(missingRight));
  const limit = i8x16.splat(i8(load<u32>(lefts, 32) - missingRight));
  let left = from;
  let right = rights;
  let leftRows: u64 = 0;
  for (let entry = from; entry < to; entry += 16) {
    const rows = load<u64>(entry);
    const first = load<u32>(entry, 8);
    const bins = column + first;
    let goLeft: u64 = 0;
    if (isCategory) {
      for (let i: usize = 0; i < 64; i += 16) goLeft |= u64(lookUp(lefts, v128.load(bins + i))) << u64(i);
    } else {
      goLeft = atMost(v128.load(bins), shift, limit) | (atMost(v128.load(bins, 16), shift, limit) << 16);
      goLeft |= (atMost(v128.load(bins, 32), shift, limit) << 32) | (atMost(v128.load(bins, 48), shift, limit) << 48);
    }
    leftRows += popcnt(rows & goLeft);
    left = append(left, rows & goLeft, first);
    right = append(right, rows & ~goLeft, first);
  }
  store<usize>(lefts, left, 72);
  store<usize>(lefts, right, 76);
  return u32(leftRows);
}

export function listMasks(masks: usize, end: usize, from: usize, to: usize): void {
  // Eight rows are written at a time, which overruns into another node's list.
  const beyond = v128.load(to);
  const further = v128.load(to, 16);
  const eights = i32x4.splat(8);
  let at = from;
  for (let entry = masks; entry < end; entry += 16) {
    let first = v128.load32_splat(entry, 8);
    let rest = load<u64>(entry);
    if (rest === u64.MAX_VALUE) {
      let low = i32x4.add(first, i32x4(0, 1, 2, 3));
      let high = i32x4.add(first, i32x4(4, 5, 6, 7));
      for (const last = at + 256; at < last; at += 32, low = i32x4.add(low, eights), high = i32x4.add(high, eights)) {
        v128.store(at, low);
        v128.store(at, high, 16);
      }
      continue;
    }
    for (let i = 0; i < 8; i++, rest >>= 8, first = i32x4.add(first, eights)) {
      const byte = usize(rest) & 255;
      const places = v128.load8x8_u(byte << 3, PLACES);
      v128.store(at, i32x4.add(first, i32x4.extend_low_i16x8_u(places)));
      v128.store(at, i32x4.add(first, i32x4.extend_high_i16x8_u(places)), 16);
      at += popcnt(byte) << 2;
    }
  }
  v128.store(to, beyond);
  v128.store(to, further, 16);
}

// The masks of the node that is searched next, if its rows are not listed. Few searches need them.
let deferred: usize = 0;
let deferredEnd: usize = 0;

export function deferListing(masks: usize, end: usize): void {
  deferred = masks;
  deferredEnd = end;
}

export function ensureListed(from: usize, to: usize): void {
  if (deferred) listMasks(deferred, deferredEnd, from, to);
  deferred = 0;
}
