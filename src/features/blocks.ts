/** Rows are read this many at a time: few enough to stay in cache, and not a power of two, which would crowd it. */
export const BLOCK_ROWS = 496;

export function forEachBlock(rows: Uint32Array, visit: (block: Uint32Array, start: number) => void): void {
  for (let start = 0; start < rows.length; start += BLOCK_ROWS) visit(rows.subarray(start, start + BLOCK_ROWS), start);
}
