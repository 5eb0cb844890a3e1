import { BATCH, BATCH_BYTES, TALLY, TALLY_FEATURE_BYTES } from './places';

function addBoth(firstCell: usize, first: v128, secondCell: usize, second: v128): void {
  v128.store(firstCell, f64x2.add(v128.load(firstCell, TALLY), first), TALLY);
  v128.store(secondCell, f64x2.add(v128.load(secondCell, TALLY), second), TALLY);
}

/** Fetching rows in a short loop of their own lets many cache misses overlap. */
function fetchBatch(bins: usize, stride: usize, pairs: usize, from: usize, to: usize, starts: v128): usize {
  let entry: usize = 0;
  for (let at = from; at < to; at += 4, entry += 32) {
    const row = load<usize>(at);
    v128.store(entry, f64x2.promote_low_f32x4(v128.load64_zero(pairs + (row << 3))), BATCH);
    v128.store(entry, i16x8.add(i16x8.shl(v128.load8x8_u(bins + row * stride), 4), starts), BATCH + 16);
  }
  return entry;
}

/** Eight features, whose cells are at `starts` in the tally. */
function tallyBatch(bins: usize, stride: usize, mask: u32, pairs: usize, from: usize, to: usize, starts: v128): void {
  const end = fetchBatch(bins, stride, pairs, from, to, starts);
  // Rows go two at a time, so an odd one is followed by an entry that adds nothing.
  v128.store(end, f64x2.splat(0), BATCH);
  v128.store(end, starts, BATCH + 16);
  for (let entry: usize = 0; entry < end; entry += 64) {
    const one = v128.load(entry, BATCH);
    const other = v128.load(entry, BATCH + 32);
    // Unrolled, so that every offset is a constant. The branches go the same way for every row.
    if (mask & 1) addBoth(load<u16>(entry, BATCH + 16), one, load<u16>(entry, BATCH + 48), other);
    if (mask & 2) addBoth(load<u16>(entry, BATCH + 18), one, load<u16>(entry, BATCH + 50), other);
    if (mask & 4) addBoth(load<u16>(entry, BATCH + 20), one, load<u16>(entry, BATCH + 52), other);
    if (mask & 8) addBoth(load<u16>(entry, BATCH + 22), one, load<u16>(entry, BATCH + 54), other);
    if (mask & 16) addBoth(load<u16>(entry, BATCH + 24), one, load<u16>(entry, BATCH + 56), other);
    if (mask & 32) addBoth(load<u16>(entry, BATCH + 26), one, load<u16>(entry, BATCH + 58), other);
    if (mask & 64) addBoth(load<u16>(entry, BATCH + 28), one, load<u16>(entry, BATCH + 60), other);
    if (mask & 128) addBoth(load<u16>(entry, BATCH + 30), one, load<u16>(entry, BATCH + 62), other);
  }
}

export function tallyPairs(bins: usize, stride: usize, mask: u32, pairs: usize, from: usize, to: usize): void {
  for (let at = from; at < to; at += BATCH_BYTES >> 3) {
    const end = min(to, at + (BATCH_BYTES >> 3));
    // The second eight features find the batch's rows still in cache.
    for (let first: u32 = 0; mask >> first; first += 8) {
      const features = i16x8.add(i16x8(0, 1, 2, 3, 4, 5, 6, 7), i16x8.splat(i16(first)));
      const starts = i16x8.mul(features, i16x8.splat(i16(TALLY_FEATURE_BYTES)));
      if ((mask >> first) & 255) tallyBatch(bins + first, stride, mask >> first, pairs, at, end, starts);
    }
  }
}

export function takeTally(histogram: usize, feature: usize, bytes: usize): void {
  const cells = feature * TALLY_FEATURE_BYTES;
  memory.copy(histogram, TALLY + cells, bytes);
  memory.fill(TALLY + cells, 0, bytes);
}

export function addWide(
  histogram: usize,
  bins: usize,
  stride: usize,
  mask: u32,
  pairs: usize,
  from: usize,
  to: usize,
  width: usize,
): void {
  const cellBytes = width << 3;
  const featureBytes = (cellBytes << 8) + 64;
  const hasClasses = width > 3;
  for (let at = from; at < to; at += 4) {
    const row = load<usize>(at);
    const weight = f64(load<f32>(pairs + (row << 3)));
    const second = f64(load<f32>(pairs + (row << 3), 4));
    const slot: usize = hasClasses ? 8 + (usize(second) << 3) : 8;
    const amount = hasClasses ? weight : second;
    for (let rest = mask; rest !== 0; rest &= rest - 1) {
      const feature = usize(ctz(rest));
      const cell = histogram + feature * featureBytes + usize(load<u8>(bins + row * stride + feature)) * cellBytes;
      store<f64>(cell, load<f64>(cell) + weight);
      store<f64>(cell + slot, load<f64>(cell + slot) + amount);
      store<f64>(cell + cellBytes - 8, load<f64>(cell + cellBytes - 8) + 1);
    }
  }
}

export function subtract(whole: usize, part: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(whole + at, f64x2.sub(v128.load(whole + at), v128.load(part + at)));
  }
}
