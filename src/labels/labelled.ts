// Predictions of one target that have met their labels. Stored as they are held: little-endian doubles, row by row.
import { concatenate } from '../core/numbers.ts';
import { allRows, rowsWhere } from '../core/table.ts';
import type { Outcomes } from '../metrics/outcomes.ts';
import { outputWidth } from '../model/output.ts';
import { type KeyHashes, KeyIndex } from './keys.ts';

/** A row's fields, of which the model's output is the last. */
const [HASH, SCORED_AT, SENT_AT, LABEL, WEIGHT, OUTPUT] = [0, 2, 3, 4, 5, 6];

interface NewRows {
  hashes: KeyHashes;
  scoredAt: Float64Array;
  sentAt: number;
  outcomes: Outcomes;
  output: Float64Array;
}

export class LabelledRows {
  readonly values: Float64Array;
  readonly #classCount: number;
  readonly #fields: number;

  constructor(classCount: number, values: Float64Array = new Float64Array()) {
    this.values = values;
    this.#classCount = classCount;
    this.#fields = OUTPUT + outputWidth(classCount);
  }

  static of({ hashes, scoredAt, sentAt, outcomes: { label, weight, classCount }, output }: NewRows): LabelledRows {
    const width = outputWidth(classCount);
    const values = new Float64Array(label.length * (OUTPUT + width));
    for (let row = 0, at = 0; row < label.length; row++, at += OUTPUT + width) {
      values[at + HASH] = hashes[2 * row];
      values[at + HASH + 1] = hashes[2 * row + 1];
      values[at + SCORED_AT] = scoredAt[row];
      values[at + SENT_AT] = sentAt;
      values[at + LABEL] = label[row];
      values[at + WEIGHT] = weight ? weight[row] : 1;
      for (let k = 0; k < width; k++) values[at + OUTPUT + k] = output[row * width + k];
    }
    return new LabelledRows(classCount, values);
  }

  get length(): number {
    return Math.floor(this.values.length / this.#fields);
  }

  #get(row: number, field: number): number {
    return this.values[row * this.#fields + field];
  }

  #columns(first: number, width = 1): Float64Array {
    const { values, length } = this;
    const taken = new Float64Array(length * width);
    for (let row = 0, at = first; row < length; row++, at += this.#fields) {
      for (let k = 0; k < width; k++) taken[row * width + k] = values[at + k];
    }
    return taken;
  }

  get scoredAt(): Float64Array {
    return this.#columns(SCORED_AT);
  }

  get outcomes(): Outcomes {
    return { label: this.#columns(LABEL), weight: this.#columns(WEIGHT), classCount: this.#classCount };
  }

  get output(): Float64Array {
    return this.#columns(OUTPUT, this.#fields - OUTPUT);
  }

  take(rows: ArrayLike<number>): LabelledRows {
    const fields = this.#fields;
    const values = new Float64Array(rows.length * fields);
    for (let i = 0; i < rows.length; i++) {
      for (let field = 0; field < fields; field++) values[i * fields + field] = this.#get(rows[i], field);
    }
    return new LabelledRows(this.#classCount, values);
  }

  followedBy(other: LabelledRows): LabelledRows {
    return new LabelledRows(this.#classCount, concatenate([this.values, other.values]));
  }

  /** Each key once, with its latest prediction and, for that, the label that was sent last. */
  #latest(): Uint32Array {
    const hashes = new Uint32Array(this.#columns(HASH, 2));
    const index = new KeyIndex(hashes);
    if (index.size === this.length) return allRows(this.length);
    const winner = new Int32Array(this.length).fill(-1);
    const lead = (row: number, other: number, field: number): number => this.#get(row, field) - this.#get(other, field);
    for (let row = 0; row < winner.length; row++) {
      const key = index.find(hashes, row);
      const other = winner[key];
      if (other < 0 || (lead(row, other, SCORED_AT) || lead(row, other, SENT_AT)) >= 0) winner[key] = row;
    }
    return rowsWhere(winner.length, (row) => winner[index.find(hashes, row)] === row);
  }

  /**
   * With `added` in, and cut to the `most` numbers of output whose keys hash lowest. That is a fair sample, and the
   * same one however often and in whatever order the rows come.
   */
  merge(added: LabelledRows, most: number): LabelledRows {
    const all = this.followedBy(added);
    const rows = all.#latest();
    const mostRows = Math.ceil(most / outputWidth(this.#classCount));
    if (rows.length <= mostRows) return all.take(rows);
    const highest = rows.map((row) => all.#get(row, HASH)).sort()[mostRows - 1];
    return all.take(rows.filter((row) => all.#get(row, HASH) <= highest));
  }

  /** At most `most` stretches of time, oldest first. A scoring is never cut, and none has under `fewest` rows. */
  byTime(most: number, fewest: number): LabelledRows[] {
    const times = this.scoredAt;
    const sorted = times.toSorted();
    const size = Math.max(fewest, Math.ceil(sorted.length / most));
    const starts = [sorted[0]];
    for (let at = size; at <= sorted.length - fewest; ) {
      const isNewScoring = sorted[at] > sorted[at - 1];
      if (isNewScoring) starts.push(sorted[at]);
      at += isNewScoring ? size : 1;
    }
    return starts.map((start, index) =>
      this.take(rowsWhere(times.length, (row) => times[row] >= start && !(times[row] >= starts[index + 1]))),
    );
  }
}
