import { gather } from '../core/table.ts';
import { bestStep, heldOutputOf, heldParts } from './held-fold.ts';
import type { TrainingSet } from './learner.ts';
import { outputAt, type ScoreLoss, weightsOf } from './score-loss.ts';

/** Follows the held fold's loss over the steps of a fit, and keeps what an honest `heldOutput` needs. */
export class HeldWatch {
  /** The held rows, part by part. None, if there are too few to stop on. */
  readonly rows: Uint32Array;
  /** The mean loss at each step, in the units of the scores. */
  readonly curve: number[] = [];
  readonly #set: TrainingSet;
  readonly #loss: ScoreLoss;
  readonly #parts: Uint32Array[];
  readonly #labels: Float64Array;
  readonly #weights: Float64Array;
  readonly #losses: number[][] = [];
  /** For each part, its scores at the step that is best on the others. */
  readonly #kept: Float64Array[] = [];

  constructor(set: TrainingSet, loss: ScoreLoss) {
    this.#set = set;
    this.#loss = loss;
    this.#parts = heldParts(set);
    this.rows = Uint32Array.from(this.#parts.flatMap((part) => [...part]));
    this.#labels = gather(set.label, this.rows);
    this.#weights = weightsOf(set, this.rows);
  }

  get best(): number {
    return bestStep(this.#losses);
  }

  /** Takes the scores of `rows` after one more step, and returns how many steps ago the best was. */
  record(scores: Float64Array): number {
    const { width, ofRow } = this.#loss;
    const spare = scores.slice();
    let place = 0;
    const losses = this.#parts.map(({ length }) => {
      let sum = 0;
      for (const end = place + length; place < end; place++) {
        sum += ofRow(spare, place * width, this.#labels[place], this.#weights[place]);
      }
      return sum;
    });
    const step = this.#losses.push(losses) - 1;
    this.curve.push(losses.reduce((a, b) => a + b) / this.rows.length);
    let start = 0;
    for (const [part, { length }] of this.#parts.entries()) {
      if (bestStep(this.#losses, part) === step) this.#kept[part] = scores.slice(start, start + length * width);
      start += length * width;
    }
    return step - this.best;
  }

  heldOutput(): Float64Array {
    const outputOf = (_step: number, _rows: Uint32Array, part: number): Float64Array =>
      outputAt(this.#loss, this.#kept[part]);
    return heldOutputOf(this.#set, this.#parts, this.#losses, outputOf);
  }
}
