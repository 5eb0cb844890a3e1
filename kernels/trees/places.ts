// The kernels' own part of memory, which is its first 80 KB. The compiler puts constants in the first few.

/** For each row in hand: its pair as doubles, then where its eight bins' cells are in the tally. */
export const BATCH: usize = 4096;
export const BATCH_BYTES: usize = 128 * 32;

/** Fifteen features, which is as far as 16-bit offsets reach. */
export const TALLY: usize = 16384;
/** 256 cells and a cache line more, so that features do not share cache sets. */
export const TALLY_FEATURE_BYTES: usize = 256 * 16 + 64;
