// The passes of a small neural net, on 32-bit floats. Matrices lie row by row, and their widths are multiples of 8.
// Every sum is taken in the same order for every row, so a row's output does not depend on those beside it.

function fused(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

/**
 * For each of the `count` listed rows of a sparse matrix: `bias` plus its values times their rows of `weights`.
 * `width` is a multiple of 32.
 */
export function gatherRows(
  out: usize,
  list: usize,
  count: usize,
  starts: usize,
  columns: usize,
  values: usize,
  weights: usize,
  bias: usize,
  width: usize,
): void {
  const bytes: usize = 4 * width;
  for (let i: usize = 0; i < count; i++) {
    const row = starts + 4 * load<u32>(list + 4 * i);
    const end: usize = 4 * <usize>load<u32>(row, 4);
    for (let offset: usize = 0; offset < bytes; offset += 128) {
      let from = bias + offset;
      let a = v128.load(from);
      let b = v128.load(from, 16);
      let c = v128.load(from, 32);
      let d = v128.load(from, 48);
      let e = v128.load(from, 64);
      let f = v128.load(from, 80);
      let g = v128.load(from, 96);
      let h = v128.load(from, 112);
      for (let at: usize = 4 * <usize>load<u32>(row); at < end; at += 4) {
        const value = v128.load32_splat(values + at);
        from = weights + offset + bytes * load<u32>(columns + at);
        a = fused(a, value, v128.load(from));
        b = fused(b, value, v128.load(from, 16));
        c = fused(c, value, v128.load(from, 32));
        d = fused(d, value, v128.load(from, 48));
        e = fused(e, value, v128.load(from, 64));
        f = fused(f, value, v128.load(from, 80));
        g = fused(g, value, v128.load(from, 96));
        h = fused(h, value, v128.load(from, 112));
      }
      const to = out + i * bytes + offset;
      v128.store(to, a);
      v128.store(to, b, 16);
      v128.store(to, c, 32);
      v128.store(to, d, 48);
      v128.store(to, e, 64);
      v128.store(to, f, 80);
      v128.store(to, g, 96);
      v128.store(to, h, 112);
    }
  }
}

/** The transpose of `gatherRows`: adds each row's `slopes`, times its values, to its rows of `gradient`. */
export function scatterRows(
  slopes: usize,
  list: usize,
  count: usize,
  starts: usize,
  columns: usize,
  values: usize,
  gradient: usize,
  width: usize,
): void {
  const bytes: usize = 4 * width;
  for (let i: usize = 0; i < count; i++) {
    const row = starts + 4 * load<u32>(list + 4 * i);
    const end: usize = 4 * <usize>load<u32>(row, 4);
    for (let offset: usize = 0; offset < bytes; offset += 128) {
      const from = slopes + i * bytes + offset;
      const a = v128.load(from);
      const b = v128.load(from, 16);
      const c = v128.load(from, 32);
      const d = v128.load(from, 48);
      const e = v128.load(from, 64);
      const f = v128.load(from, 80);
      const g = v128.load(from, 96);
      const h = v128.load(from, 112);
      for (let at: usize = 4 * <usize>load<u32>(row); at < end; at += 4) {
        const value = v128.load32_splat(values + at);
        const to = gradient + offset + bytes * load<u32>(columns + at);
        v128.store(to, fused(v128.load(to), value, a));
        v128.store(to, fused(v128.load(to, 16), value, b), 16);
        v128.store(to, fused(v128.load(to, 32), value, c), 32);
        v128.store(to, fused(v128.load(to, 48), value, d), 48);
        v128.store(to, fused(v128.load(to, 64), value, e), 64);
        v128.store(to, fused(v128.load(to, 80), value, f), 80);
        v128.store(to, fused(v128.load(to, 96), value, g), 96);
        v128.store(to, fused(v128.load(to, 112), value, h), 112);
      }
    }
  }
}

/**
 * Writes `bias` plus left × right, where `left` has `rows` rows (a multiple of 4) of `depth` entries, the given numbers
 * of bytes apart, so that it can be read transposed.
 */
export function multiply(
  out: usize,
  left: usize,
  rowBytes: usize,
  entryBytes: usize,
  right: usize,
  bias: usize,
  rows: usize,
  depth: usize,
  width: usize,
): void {
  const bytes: usize = 4 * width;
  for (let row: usize = 0; row < rows; row += 4) {
    for (let offset: usize = 0; offset < bytes; offset += 32) {
      let a0 = v128.load(bias + offset);
      let a1 = v128.load(bias + offset, 16);
      let b0 = a0;
      let b1 = a1;
      let c0 = a0;
      let c1 = a1;
      let d0 = a0;
      let d1 = a1;
      let entry = left + row * rowBytes;
      for (let at = right + offset, end = at + depth * bytes; at < end; at += bytes, entry += entryBytes) {
        const low = v128.load(at);
        const high = v128.load(at, 16);
        let value = v128.load32_splat(entry);
        a0 = fused(a0, value, low);
        a1 = fused(a1, value, high);
        value = v128.load32_splat(entry + rowBytes);
        b0 = fused(b0, value, low);
        b1 = fused(b1, value, high);
        value = v128.load32_splat(entry + 2 * rowBytes);
        c0 = fused(c0, value, low);
        c1 = fused(c1, value, high);
        value = v128.load32_splat(entry + 3 * rowBytes);
        d0 = fused(d0, value, low);
        d1 = fused(d1, value, high);
      }
      const to = out + row * bytes + offset;
      v128.store(to, a0);
      v128.store(to, a1, 16);
      v128.store(to + bytes, b0);
      v128.store(to + bytes, b1, 16);
      v128.store(to + 2 * bytes, c0);
      v128.store(to + 2 * bytes, c1, 16);
      v128.store(to + 3 * bytes, d0);
      v128.store(to + 3 * bytes, d1, 16);
    }
  }
}

export { activate, adam, scaleAndSum, transpose } from './net/elements';
