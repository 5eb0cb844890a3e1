import { hash } from './draws';
import { classCount, gradients, labels, spare, sums } from './settings';

export function listRows(list: usize, count: u32): void {
  let rows = i32x4(0, 1, 2, 3);
  const four = i32x4.splat(4);
  for (let at = list, end = list + (count << 2); at < end; at += 16) {
    v128.store(at, rows);
    rows = i32x4.add(rows, four);
  }
}

export function drawRows(list: usize, count: u32, odds: usize, seed: u32): u32 {
  let drawn = list;
  let passed = spare;
  for (let row: u32 = 0; row < count; row++) {
    const step = usize(load<u8>(odds + (hash(seed, row) >>> 16)) !== 0) << 2;
    store<u32>(drawn, row);
    store<u32>(passed, row);
    drawn += step;
    passed += 4 - step;
  }
  memory.copy(drawn, spare, passed - spare);
  return u32(drawn - list) >>> 2;
}

export function weighRows(weights: usize, count: u32, odds: usize, seed: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    let weight = f32(i32(load<u8>(odds + (hash(seed, row) >>> 16))));
    if (weights) weight *= load<f32>(weights + (row << 2));
    const label = load<f32>(labels + (row << 2));
    store<f32>(gradients + (row << 3), weight);
    store<f32>(gradients + (row << 3), classCount ? label : weight * label, 4);
  }
}

function gradientsAt(rows: usize, place: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(rows + (load<usize>(place) << 3)));
}

export function sumRows(from: usize, to: usize): void {
  const rows = gradients;
  let one = f64x2.splat(0);
  let other = one;
  let at = from;
  for (; at + 4 < to; at += 8) {
    one = f64x2.add(one, gradientsAt(rows, at));
    other = f64x2.add(other, gradientsAt(rows, at + 4));
  }
  if (at < to) one = f64x2.add(one, gradientsAt(rows, at));
  v128.store(sums, f64x2.add(one, other));
  if (!classCount) return;
  for (let k: usize = 1; k <= classCount; k++) store<f64>(sums + (k << 3), 0);
  for (at = from; at < to; at += 4) {
    const row = rows + (load<usize>(at) << 3);
    const sum = sums + 8 + (usize(i32(load<f32>(row, 4))) << 3);
    store<f64>(sum, load<f64>(sum) + f64(load<f32>(row)));
  }
}

function raise(score: usize, value: f32): void {
  store<f32>(score, load<f32>(score) + value);
}

export function addToScores(scores: usize, value: f32, from: usize, to: usize): void {
  const values = f32x4.splat(value);
  let at = from;
  for (; at + 16 <= to; at += 16) {
    const a = scores + (load<usize>(at) << 2);
    const d = scores + (load<usize>(at, 12) << 2);
    if (d - a === 12) v128.store(a, f32x4.add(v128.load(a), values));
    else {
      const b = scores + (load<usize>(at, 4) << 2);
      const c = scores + (load<usize>(at, 8) << 2);
      raise(a, value);
      raise(b, value);
      raise(c, value);
      raise(d, value);
    }
  }
  for (; at < to; at += 4) raise(scores + (load<usize>(at) << 2), value);
}
