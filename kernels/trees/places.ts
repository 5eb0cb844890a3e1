// The kernels' own part of memory, which is its first 80 KB. The compiler puts constants in the first eight.

/** A bit for each bin that a node's rows occupy. */
export const OCCUPIED: usize = 8192;
/** A byte for each cell in a list: its bin. */
export const LISTED_BINS: usize = 8256;
export const SORTED_BINS: usize = 8576;
/** Four bytes for each cell in a list. */
export const SCORES: usize = 8896;
export const SORT_KEYS: usize = 9984;
/** Whatever a kernel has fetched for the rows in hand: up to 2,048 bytes. */
export const BATCH: usize = 11072;
/** For each of up to 1,024 fetched rows, a bit: whether it goes left. */
export const SIDES: usize = 13184;

/** What each row of a block adds to a cell. */
export const ADDENDS: usize = 16384;
export const ADDENDS_BYTES: usize = 32768;
/** For each row of a batch, the addresses of eight cells. */
export const TARGETS: usize = 49408;
/** For a pass over eight dense features: the shuffle that picks their bins, then the addresses of their first cells. */
export const PASS: usize = 53760;
/** For each slab of dense features, sixteen bits: those that are wanted. */
export const MASKS: usize = 53824;
