import { rowsWhere } from '../core/table.ts';
import { hasKey, type KeyHashes, KeyIndex } from './keys.ts';
import type { Predictions } from './predictions.ts';

/** Rows of labels, and the rows of one piece's predictions that they belong to. */
export interface Pairs {
  labelRows: Uint32Array;
  predictedRows: Uint32Array;
}

/** Above any time, so that what a champion served comes before what another version was asked for. */
const SERVED = 2 ** 50;

/**
 * Gives each key among some labels its one prediction: the latest that a champion made, or else the latest of any.
 * Predictions are shown to it a piece at a time, and what it holds does not grow with those that match nothing.
 */
export class Matcher<Kept> {
  readonly #hashes: KeyHashes;
  readonly #index: KeyIndex;
  /** For the last row with each key: the rank of its prediction so far, or 0, and where that is among `#matches`. */
  readonly #rank: Float64Array;
  readonly #match: Int32Array;
  readonly #matches: { labelRows: Uint32Array; kept: Kept }[] = [];
  #served = 0;

  constructor(hashes: KeyHashes) {
    this.#hashes = hashes;
    this.#index = new KeyIndex(hashes);
    this.#rank = new Float64Array(hashes.length / 2);
    this.#match = new Int32Array(hashes.length / 2).fill(-1);
  }

  /** Whether nothing that was scored earlier could change a match. */
  get isSettled(): boolean {
    return this.#served === this.#index.size;
  }

  /** `keep` copies what will be needed of the rows that match, so that the piece can be let go. */
  offer({ hashes, scoredAt }: Predictions, served: boolean, keep: (rows: Uint32Array) => Kept): void {
    const rank = 1 + scoredAt + (served ? SERVED : 0);
    const match = this.#matches.length;
    const [labelRows, predictedRows]: number[][] = [[], []];
    // Backwards, so that of a piece's rows with one key the last is taken.
    for (let row = hashes.length / 2 - 1; row >= 0; row--) {
      const found = this.#index.find(hashes, row);
      if (found < 0 || rank < this.#rank[found] || this.#match[found] === match) continue;
      if (served && this.#rank[found] < SERVED) this.#served++;
      this.#rank[found] = rank;
      this.#match[found] = match;
      labelRows.push(found);
      predictedRows.push(row);
    }
    if (labelRows.length === 0) return;
    const inOrder = (rows: number[]): Uint32Array => Uint32Array.from(rows).reverse();
    this.#matches.push({ labelRows: inOrder(labelRows), kept: keep(inOrder(predictedRows)) });
  }

  /** The matches that stand. `predictedRows` count among the rows that `keep` was given. */
  matches(): (Pairs & { kept: Kept })[] {
    return this.#matches.flatMap(({ labelRows, kept }, match) => {
      const predictedRows = rowsWhere(labelRows.length, (at) => this.#match[labelRows[at]] === match);
      return predictedRows.length > 0
        ? { labelRows: predictedRows.map((at) => labelRows[at]), predictedRows, kept }
        : [];
    });
  }

  /** `repeated` counts the matched rows that a later row with the same key overrules. */
  counts(): { matched: number; repeated: number; firstUnmatched?: number } {
    let [matched, repeated] = [0, 0];
    let firstUnmatched: number | undefined;
    for (let row = 0; row < this.#rank.length; row++) {
      const last = this.#index.find(this.#hashes, row);
      if (last >= 0 && this.#rank[last] > 0) {
        matched++;
        if (last !== row) repeated++;
      } else if (hasKey(this.#hashes, row)) firstUnmatched ??= row;
    }
    return { matched, repeated, firstUnmatched };
  }
}
