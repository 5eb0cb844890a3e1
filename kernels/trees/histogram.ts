// A histogram of pairs gives each feature 256 cells and a cache line more, so that features do not share cache sets.
const FEATURE_BYTES: usize = 256 * 16 + 64;

export function addPairs(
  histogram: usize,
  bins: usize,
  stride: usize,
  mask: u32,
  pairs: usize,
  from: usize,
  to: usize,
): void {
  for (let at = from; at < to; at += 4) {
    const row = load<usize>(at);
    const pair = f64x2.promote_low_f32x4(v128.load64_zero(pairs + (row << 3)));
    const own = bins + row * stride;
    // Unrolled, so that every offset is a constant. The branches go the same way for every row.
    if (mask & 1) {
      const cell = histogram + (usize(load<u8>(own, 0)) << 4);
      v128.store(cell, f64x2.add(v128.load(cell), pair));
    }
    if (mask & 2) {
      const cell = histogram + (usize(load<u8>(own, 1)) << 4);
      v128.store(cell, f64x2.add(v128.load(cell, 1 * FEATURE_BYTES), pair), 1 * FEATURE_BYTES);
    }
    if (mask & 4) {
      const cell = histogram + (usize(load<u8>(own, 2)) << 4);
      v128.store(cell, f64x2.add(v128.load(cell, 2 * FEATURE_BYTES), pair), 2 * FEATURE_BYTES);
    }
    if (mask & 8) {
      const cell = histogram + (usize(load<u8>(own, 3)) << 4);
      v128.store(cell, f64x2.add(v128.load(cell, 3 * FEATURE_BYTES), pair), 3 * FEATURE_BYTES);
    }
    if (mask & 16) {
      const cell = histogram + (usize(load<u8>(own, 4)) << 4);
      v128.store(cell, f64x2.add(v128.load(cell, 4 * FEATURE_BYTES), pair), 4 * FEATURE_BYTES);
    }
    if (mask & 32) {
      const cell = histogram + (usize(load<u8>(own, 5)) << 4);
      v128.store(cell, f64x2.add(v128.load(cell, 5 * FEATURE_BYTES), pair), 5 * FEATURE_BYTES);
    }
    if (mask & 64) {
      const cell = histogram + (usize(load<u8>(own, 6)) << 4);
      v128.store(cell, f64x2.add(v128.load(cell, 6 * FEATURE_BYTES), pair), 6 * FEATURE_BYTES);
    }
    if (mask & 128) {
      const cell = histogram + (usize(load<u8>(own, 7)) << 4);
      v128.store(cell, f64x2.add(v128.load(cell, 7 * FEATURE_BYTES), pair), 7 * FEATURE_BYTES);
    }
  }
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
