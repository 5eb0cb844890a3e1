import { addProduct, addTo, total } from './lanes';

/**
 * Adds a block's weighted products to the upper triangle of `sums`, a square of `size` doubles a side.
 * Each of the `count` sources has a strip of doubles in `values`, a strip of its rows' cells in `cells`, and its first
 * column in `firsts`, which ends with `size`. `rows`, the length of a strip, is a multiple of 8.
 */
export function addGram(
  sums: usize,
  firsts: usize,
  values: usize,
  cells: usize,
  weights: usize,
  spare: usize,
  count: usize,
  rows: usize,
): void {
  const size = <usize>load<u32>(firsts + 4 * count);
  const bytes: usize = 8 * rows;
  for (let a: usize = 0; a < count; a++) {
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(spare + at, f64x2.mul(v128.load(values + a * bytes + at), v128.load(weights + at)));
    }
    for (let b = a; b < count; b++) {
      const corner = sums + 8 * (load<u32>(firsts + 4 * a) * size + load<u32>(firsts + 4 * b));
      const others = values + b * bytes;
      if (hasOneColumn(firsts, a) && hasOneColumn(firsts, b)) addTo(corner, dot(spare, others, bytes));
      else scatter(corner, size, spare, cells + 4 * a * rows, others, cells + 4 * b * rows, rows);
    }
  }
}

function hasOneColumn(firsts: usize, source: usize): bool {
  return load<u32>(firsts + 4 * source, 4) - load<u32>(firsts + 4 * source) === 1;
}

function dot(a: usize, b: usize, bytes: usize): f64 {
  let low = f64x2.splat(0);
  let high = low;
  for (let x = a, y = b; x < a + bytes; x += 64, y += 64) {
    low = f64x2.add(low, fourProducts(x, y));
    high = f64x2.add(high, fourProducts(x + 32, y + 32));
  }
  return total(f64x2.add(low, high));
}

function fourProducts(x: usize, y: usize): v128 {
  return addProduct(f64x2.mul(v128.load(x), v128.load(y)), v128.load(x, 16), v128.load(y, 16));
}

function scatter(corner: usize, size: usize, a: usize, aCells: usize, b: usize, bCells: usize, rows: usize): void {
  for (let at: usize = 0; at < 4 * rows; at += 4) {
    const entry = load<u32>(aCells + at) * size + load<u32>(bCells + at);
    addTo(corner + 8 * entry, load<f64>(a + 2 * at) * load<f64>(b + 2 * at));
  }
}
