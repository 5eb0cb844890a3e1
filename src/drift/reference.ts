// What is remembered of a column in training, and what is counted in a file to compare with it.

export interface Counts {
  rows: number;
  missing: number;
  /** The rows that are not missing, by bin. */
  counts: number[];
}

export interface NumberReference extends Counts {
  kind: 'number';
  /** The greatest value of each bin but the last. */
  edges: number[];
  /** The values were whole numbers, which lets a bin be named by them. */
  whole: boolean;
  /** Least and greatest; null if every value was missing. */
  range: [number, number] | null;
  /** Single values that hold many rows of a column that otherwise varies, as a sentinel does. */
  masses?: { value: number; count: number }[];
  /** Where a few wild values make `range` say little: the range without them, and the rows beyond it. */
  usual?: { range: [number, number]; beyond: number };
}

export interface CategoryReference extends Counts {
  kind: 'category';
  /** Commonest first. The first `counts.length - 1` have a bin each, and all others share the last. */
  levels: string[];
  /** The rows whose level would be unseen had they been left out, which foretells the share of unseen levels. */
  rare: number;
}

/** Of a sample of the rows. Its bins are of the number of characters. */
export interface TextReference extends Counts, Pick<NumberReference, 'edges' | 'whole'> {
  kind: 'text';
  /** The hashes of the words that it knows. */
  words: number[];
  /** The rows whose drawn word would be unknown had they been left out. */
  unknown: number;
}

/** How a column was distributed when the model was trained. */
export type Reference = NumberReference | CategoryReference | TextReference;

/** Some rows counted into a reference's bins. It holds only whole numbers, so merging is exact. */
export interface Tally extends Counts {
  /** Rows with a level that the reference lacks. */
  unseen: number;
  unseenExamples: string[];
  /** Rows with a number beyond the reference's range. */
  outside: number;
  /** Rows beyond its usual range; for text, rows whose drawn word is unknown. */
  unusual?: number;
  /** Rows at each of its masses. */
  masses?: number[];
}
