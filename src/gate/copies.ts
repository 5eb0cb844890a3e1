import { mix, unit } from '../core/random.ts';
import { KeyIndex } from '../labels/keys.ts';

/** Counts how often each of some rows occurs among others, by their hashes. The others may come a part at a time. */
export class Copies {
  readonly #hashes: Uint32Array;
  readonly #index: KeyIndex;
  readonly #counts: Uint32Array;

  constructor(hashes: Uint32Array) {
    this.#hashes = hashes;
    this.#index = new KeyIndex(hashes);
    this.#counts = new Uint32Array(hashes.length / 2);
  }

  add(others: Uint32Array): this {
    for (let row = 0; 2 * row < others.length; row++) {
      const found = this.#index.find(others, row);
      if (found >= 0) this.#counts[found]++;
    }
    return this;
  }

  of(row: number): number {
    return this.#counts[this.#index.find(this.#hashes, row)] ?? 0;
  }
}

/** Values that this many training rows share are a common combination, not one record seen again. */
export const COMMON = 5;

/**
 * Whether to take a row for one that a model trained on, given how many `trained` rows had its values. Copies of a
 * common combination cannot be told apart, so each is taken with the `chance` that it is an old one: what is left then
 * has the proportions of the new rows.
 */
export function isTrainedOn(row: number, trained: number, chance: () => number): boolean {
  return trained > 0 && (trained < COMMON || unit(mix(COMMON, row)) < chance());
}
