// Adds a block of rows, whose addends are written, to the cells of dense features. Their bins lie in slabs of up to sixteen
// features, row by row, and a pass takes up to eight of those, whose cells fit the first-level cache.
//
// A pass first lists the cells that a batch of rows falls in. That short loop lets many cache misses overlap, and the
// additions then know their addresses early, which makes them two or three times as quick.
import { addNarrowCells, addWideCells, BATCH_ROWS } from './additions';
import { PASS, TARGETS } from './places';
import { cellsInSlab, Slab } from './records';
import { cellBytes } from './settings';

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

/** For up to four narrow cells, whose addresses take half the room. */
function listFourTargets(bins: usize, stride: usize, from: usize, to: usize): void {
  const picks = v128.or(i32x4.extend_low_i16x8_u(v128.load(PASS)), i32x4.splat(0xffff0000));
  const firsts = v128.load(PASS, 16);
  let at: usize = 0;
  let place = from;
  for (const end = to - ((to - from) & 15); place < end; place += 16, at += 64) {
    const a = i8x16.swizzle(v128.load(bins + load<usize>(place) * stride), picks);
    const b = i8x16.swizzle(v128.load(bins + load<usize>(place, 4) * stride), picks);
    const c = i8x16.swizzle(v128.load(bins + load<usize>(place, 8) * stride), picks);
    const d = i8x16.swizzle(v128.load(bins + load<usize>(place, 12) * stride), picks);
    v128.store(at, i32x4.add(i32x4.shl(a, 3), firsts), TARGETS);
    v128.store(at, i32x4.add(i32x4.shl(b, 3), firsts), TARGETS + 16);
    v128.store(at, i32x4.add(i32x4.shl(c, 3), firsts), TARGETS + 32);
    v128.store(at, i32x4.add(i32x4.shl(d, 3), firsts), TARGETS + 48);
  }
  for (; place < to; place += 4, at += 16) {
    const picked = i8x16.swizzle(v128.load(bins + load<usize>(place) * stride), picks);
    v128.store(at, i32x4.add(i32x4.shl(picked, 3), firsts), TARGETS);
  }
}

/** `mask` has a bit for each wanted feature of the slab. */
export function addSlab(node: usize, slab: Slab, mask: u32, from: usize, to: usize): void {
  const bins = slab.bins;
  const stride = slab.stride;
  for (let rest = mask; rest !== 0; ) {
    const count = min<u32>(8, popcnt(rest));
    const first = ctz(rest);
    const isRun = cellBytes === 8 && ctz(~(rest >> first)) >= count;
    for (let i: u32 = 0; i < count; i++, rest &= rest - 1) {
      // A shuffle reads 0 from any place past the sixteenth, which widens the bin to 16 bits.
      store<u16>(i << 1, 0xff00 | ctz(rest), PASS);
      store<usize>(i << 2, node + cellsInSlab(slab, ctz(rest)), PASS + 16);
    }
    for (let start = from; start < to; start += BATCH_ROWS << 2) {
      const end = min(to, start + (BATCH_ROWS << 2));
      if (cellBytes === 8 && count <= 4) listFourTargets(bins, stride, start, end);
      else if (isRun) listRunTargets(bins + first, stride, start, end);
      else listTargets(bins, stride, start, end);
      if (cellBytes === 8) addNarrowCells(count, (start - from) << 1, (end - start) >> 2);
      else addWideCells(count, (start - from) << 2, (end - start) >> 2);
    }
  }
}
