// Dense algebra on doubles, for Gaussian processes. Matrices lie row by row.

function dot(a: usize, b: usize, length: usize): f64 {
  let first = f64x2.splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  const end = a + 8 * length;
  for (; a + 64 <= end; a += 64, b += 64) {
    first = f64x2.add(first, f64x2.mul(v128.load(a), v128.load(b)));
    second = f64x2.add(second, f64x2.mul(v128.load(a, 16), v128.load(b, 16)));
    third = f64x2.add(third, f64x2.mul(v128.load(a, 32), v128.load(b, 32)));
    fourth = f64x2.add(fourth, f64x2.mul(v128.load(a, 48), v128.load(b, 48)));
  }
  for (; a + 16 <= end; a += 16, b += 16) first = f64x2.add(first, f64x2.mul(v128.load(a), v128.load(b)));
  const lanes = f64x2.add(f64x2.add(first, second), f64x2.add(third, fourth));
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1) + (a < end ? load<f64>(a) * load<f64>(b) : 0);
}

/** Writes left × rightᵀ, where the rows of both have `length` entries. */
export function products(out: usize, left: usize, lefts: usize, right: usize, rights: usize, length: usize): void {
  for (let i: usize = 0; i < lefts; i++) {
    for (let j: usize = 0; j < rights; j++) {
      store<f64>(out + 8 * (i * rights + j), dot(left + 8 * i * length, right + 8 * j * length, length));
    }
  }
}

/** So many rows are worked on together, so that each earlier row is fetched once for all of them. */
const PANEL: usize = 16;

/** Replaces the lower triangle with its Cholesky factor L. False, if the matrix is not positive definite. */
export function cholesky(matrix: usize, size: usize): bool {
  for (let first: usize = 0; first < size; first += PANEL) {
    const end = min(size, first + PANEL);
    for (let j: usize = 0; j < end; j++) {
      const earlier = matrix + 8 * j * size;
      for (let i = max(first, j); i < end; i++) {
        const row = matrix + 8 * i * size;
        const rest = load<f64>(row + 8 * j) - dot(row, earlier, j);
        if (i === j && !(rest > 0)) return false;
        store<f64>(row + 8 * j, i === j ? Math.sqrt(rest) : rest / load<f64>(earlier + 8 * j));
      }
    }
  }
  return true;
}

/** Writes U, the transpose of the inverse of L, with zeros below its diagonal. The matrix's inverse is U × Uᵀ. */
export function invertFactor(out: usize, factor: usize, size: usize): void {
  memory.fill(out, 0, 8 * size * size);
  for (let first: usize = 0; first < size; first += PANEL) {
    for (let j = first; j < size; j++) {
      const own = factor + 8 * j * size;
      for (let i = first, end = min(j + 1, first + PANEL); i < end; i++) {
        const row = out + 8 * i * size;
        store<f64>(row + 8 * j, ((i === j ? 1 : 0) - dot(row + 8 * i, own + 8 * i, j - i)) / load<f64>(own + 8 * j));
      }
    }
  }
}

/** Writes U × Uᵀ, for an upper triangle U. */
export function square(out: usize, upper: usize, size: usize): void {
  for (let i: usize = 0; i < size; i++) {
    for (let j: usize = 0; j <= i; j++) {
      const entry = dot(upper + 8 * (i * size + i), upper + 8 * (j * size + i), size - i);
      store<f64>(out + 8 * (i * size + j), entry);
      store<f64>(out + 8 * (j * size + i), entry);
    }
  }
}
