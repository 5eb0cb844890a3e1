// Adds a block of rows, whose addends are written, to the cells of dense features. Their bins lie in slabs of sixteen
// features, row by row, and a pass takes up to eight of those, whose cells fit the first-level cache.
//
// A pass first lists the cells that a batch of rows falls in. That short loop lets many cache misses overlap, and the
// additions then know their addresses early, which makes them two or three times as quick.
import { addWide } from './cells';
import { ADDENDS, PASS, TARGETS } from './places';
import { cellBytes, denseBins, denseCells, denseCount, slabBytes } from './settings';

const BATCH_ROWS: usize = 128;

function storeTargets(at: usize, offsets: v128, firstLow: v128, firstHigh: v128): void {
  v128.store(at, i32x4.add(i32x4.extend_low_i16x8_u(offsets), firstLow), TARGETS);
  v128.store(at, i32x4.add(i32x4.extend_high_i16x8_u(offsets), firstHigh), TARGETS + 16);
}

/** For narrow cells and features that lie side by side, which need no shuffle. */
function listRunTargets(bins: usize, stride: usize, from: usize, to: usize): void {
  const firstLow = v128.load(PASS, 16);
  const firstHigh = v128.load(PASS, 32);
  let at: usize = 0;
  let place = from;
  for (const end = to - ((to - from) & 15); place < end; place += 16, at += 128) {
    const a = i16x8.shl(v128.load8x8_u(bins + load<usize>(place) * stride), 3);
    const b = i16x8.shl(v128.load8x8_u(bins + load<usize>(place, 4) * stride), 3);
    const c = i16x8.shl(v128.load8x8_u(bins + load<usize>(place, 8) * stride), 3);
    const d = i16x8.shl(v128.load8x8_u(bins + load<usize>(place, 12) * stride), 3);
    v128.store(at, i32x4.add(i32x4.extend_low_i16x8_u(a), firstLow), TARGETS);
    v128.store(at, i32x4.add(i32x4.extend_high_i16x8_u(a), firstHigh), TARGETS + 16);
    v128.store(at, i32x4.add(i32x4.extend_low_i16x8_u(b), firstLow), TARGETS + 32);
    v128.store(at, i32x4.add(i32x4.extend_high_i16x8_u(b), firstHigh), TARGETS + 48);
    v128.store(at, i32x4.add(i32x4.extend_low_i16x8_u(c), firstLow), TARGETS + 64);
    v128.store(at, i32x4.add(i32x4.extend_high_i16x8_u(c), firstHigh), TARGETS + 80);
    v128.store(at, i32x4.add(i32x4.extend_low_i16x8_u(d), firstLow), TARGETS + 96);
    v128.store(at, i32x4.add(i32x4.extend_high_i16x8_u(d), firstHigh), TARGETS + 112);
  }
  for (; place < to; place += 4, at += 32) {
    storeTargets(at, i16x8.shl(v128.load8x8_u(bins + load<usize>(place) * stride), 3), firstLow, firstHigh);
  }
}

function listTargets(bins: usize, stride: usize, from: usize, to: usize): void {
  const picks = v128.load(PASS);
  const firstLow = v128.load(PASS, 16);
  const firstHigh = v128.load(PASS, 32);
  const bytes = i32x4.splat(i32(cellBytes));
  const isNarrow = cellBytes === 8;
  for (let place = from, at: usize = 0; place < to; place += 4, at += 32) {
    const picked = i8x16.swizzle(v128.load(bins + load<usize>(place) * stride), picks);
    if (isNarrow) storeTargets(at, i16x8.shl(picked, 3), firstLow, firstHigh);
    else {
      v128.store(at, i32x4.add(i32x4.mul(i32x4.extend_low_i16x8_u(picked), bytes), firstLow), TARGETS);
      v128.store(at, i32x4.add(i32x4.mul(i32x4.extend_high_i16x8_u(picked), bytes), firstHigh), TARGETS + 16);
    }
  }
}

function addBoth(firstCell: usize, first: i64, secondCell: usize, second: i64): void {
  store<i64>(firstCell, load<i64>(firstCell) + first);
  store<i64>(secondCell, load<i64>(secondCell) + second);
}

/** Unrolled, so that every offset is a constant. The branches go the same way for every row. */
function addNarrowCells(count: u32, addends: usize, rows: usize): void {
  // Rows go two at a time, so an odd one is followed by an addend of 0 for the same cells.
  v128.store(rows << 5, v128.load(TARGETS), TARGETS);
  v128.store(rows << 5, v128.load(TARGETS, 16), TARGETS + 16);
  for (let at: usize = 0, addend = addends, end = rows << 5; at < end; at += 64, addend += 16) {
    const one = load<i64>(addend, ADDENDS);
    const other = load<i64>(addend, ADDENDS + 8);
    if (count & 12) {
      addBoth(load<usize>(at, TARGETS), one, load<usize>(at, TARGETS + 32), other);
      addBoth(load<usize>(at, TARGETS + 4), one, load<usize>(at, TARGETS + 36), other);
      addBoth(load<usize>(at, TARGETS + 8), one, load<usize>(at, TARGETS + 40), other);
      addBoth(load<usize>(at, TARGETS + 12), one, load<usize>(at, TARGETS + 44), other);
    }
    if (count === 8) {
      addBoth(load<usize>(at, TARGETS + 16), one, load<usize>(at, TARGETS + 48), other);
      addBoth(load<usize>(at, TARGETS + 20), one, load<usize>(at, TARGETS + 52), other);
      addBoth(load<usize>(at, TARGETS + 24), one, load<usize>(at, TARGETS + 56), other);
      addBoth(load<usize>(at, TARGETS + 28), one, load<usize>(at, TARGETS + 60), other);
      continue;
    }
    const rest = at + ((count & 4) << 2);
    if ((count & 3) === 0) continue;
    addBoth(load<usize>(rest, TARGETS), one, load<usize>(rest, TARGETS + 32), other);
    if ((count & 3) === 1) continue;
    addBoth(load<usize>(rest, TARGETS + 4), one, load<usize>(rest, TARGETS + 36), other);
    if ((count & 3) === 3) addBoth(load<usize>(rest, TARGETS + 8), one, load<usize>(rest, TARGETS + 40), other);
  }
}

function addWideCells(count: u32, addends: usize, rows: usize): void {
  for (let at: usize = 0, addend = addends, end = rows << 5; at < end; at += 32, addend += 16) {
    for (let target = at, last = at + (count << 2); target < last; target += 4) {
      addWide(load<usize>(target, TARGETS), addend);
    }
  }
}

/** `mask` has a bit for each wanted feature of the slab. */
export function addSlab(node: usize, slab: usize, mask: u32, from: usize, to: usize): void {
  const bins = denseBins + slab * slabBytes;
  const stride = min<usize>(16, denseCount - (slab << 4));
  for (let rest = mask; rest !== 0; ) {
    const count = min<u32>(8, popcnt(rest));
    const first = ctz(rest);
    const isRun = cellBytes === 8 && ctz(~(rest >> first)) >= count;
    for (let i: u32 = 0; i < count; i++, rest &= rest - 1) {
      // A shuffle reads 0 from any place past the sixteenth, which widens the bin to 16 bits.
      store<u16>(i << 1, 0xff00 | ctz(rest), PASS);
      store<usize>(i << 2, node + load<usize>(denseCells + (((slab << 4) + ctz(rest)) << 2)), PASS + 16);
    }
    for (let start = from; start < to; start += BATCH_ROWS << 2) {
      const end = min(to, start + (BATCH_ROWS << 2));
      if (isRun) listRunTargets(bins + first, stride, start, end);
      else listTargets(bins, stride, start, end);
      if (cellBytes === 8) addNarrowCells(count, (start - from) << 1, (end - start) >> 2);
      else addWideCells(count, (start - from) << 2, (end - start) >> 2);
    }
  }
}
