export function listRows(list: usize, count: u32): void {
  let rows = i32x4(0, 1, 2, 3);
  const four = i32x4.splat(4);
  for (let at = list, end = list + (count << 2); at < end; at += 16) {
    v128.store(at, rows);
    rows = i32x4.add(rows, four);
  }
}

function hash(seed: u32, row: u32): u32 {
  let bits = seed + row * 0x9e3779b1;
  bits = (bits ^ (bits >>> 16)) * 0x85ebca6b;
  return (bits ^ (bits >>> 13)) * 0xc2b2ae35;
}

export function drawRows(list: usize, spare: usize, count: u32, odds: usize, seed: u32): u32 {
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

export function weighRows(
  pairs: usize,
  labels: usize,
  weights: usize,
  count: u32,
  odds: usize,
  seed: u32,
  hasClasses: bool,
): void {
  for (let row: u32 = 0; row < count; row++) {
    let weight = f32(i32(load<u8>(odds + (hash(seed, row) >>> 16))));
    if (weights) weight *= load<f32>(weights + (row << 2));
    const label = load<f32>(labels + (row << 2));
    store<f32>(pairs + (row << 3), weight);
    store<f32>(pairs + (row << 3), hasClasses ? label : weight * label, 4);
  }
}

export function addToScores(scores: usize, value: f32, from: usize, to: usize): void {
  for (let at = from; at < to; at += 4) {
    const score = scores + (load<usize>(at) << 2);
    store<f32>(score, load<f32>(score) + value);
  }
}
