import { gather } from '../../core/table.ts';
import { blockOfInputs, blocksOf, type Inputs, inputCount, inputParts } from '../../features/inputs.ts';
import { firstPiece } from '../../features/number-inputs.ts';
import { pack } from '../../features/packed.ts';
import { addProduct, addTransposed, type SparsePart } from '../../features/sparse.ts';
import type { SparseLinearModel } from '../../model/sparse-linear.ts';
import type { TrainingSet } from '../learner.ts';
import { minimize } from '../linear/quasi-newton.ts';
import { type ScoreLoss, weightsOf } from '../score-loss.ts';

/** For each output: the weights of one input, then of the next, and last the intercepts. */
export type Weights = Float64Array;

/** How large a weight of each kind is expected to be. The penalty on it is divided by the square of this. */
const SPREADS = {
  number: 1,
  piece: 0.5,
  category: 1,
  pair: 0.5,
  text: 2,
};
const INTERCEPT_SPREAD = 100;
const MOST_ITERATIONS = 100;
const TOLERANCE = 2e-3;
/** Coordinates are scaled by the loss's curvature, but n-grams by this share of it (Hsia, Chiang and Lin, 2018). */
const NGRAM_CURVATURE = 0.01;

export function scoresOf(parts: SparsePart[], weights: Weights, width: number): Float64Array {
  const scores = new Float64Array(parts[0].rowOf.length * width);
  for (let at = 0; at < scores.length; at++) scores[at] = weights[weights.length - width + (at % width)];
  for (const part of parts) addProduct(part, weights, width, scores);
  return scores;
}

function spreadsOf(inputs: Inputs): Float64Array {
  const spreads = new Float64Array(inputCount(inputs) + 1).fill(INTERCEPT_SPREAD);
  for (const [place, { kind, first, width }] of blocksOf(inputs).entries()) {
    spreads.fill(SPREADS[kind], first, first + width);
    if (kind === 'number') spreads.fill(SPREADS.piece, first + firstPiece(inputs.numbers[place]), first + width);
  }
  return spreads;
}

/** A set's rows as sparse inputs, to be fitted under an L2 penalty: all of them, or some. */
export class SparseProblem {
  readonly parts: SparsePart[];
  readonly inputs: Inputs;
  readonly loss: ScoreLoss;
  readonly labels: Float64Array;
  readonly rowWeights: Float64Array;
  readonly #spreads: Float64Array;

  constructor(set: TrainingSet, inputs: Inputs, loss: ScoreLoss) {
    this.inputs = inputs;
    this.loss = loss;
    this.parts = inputParts(inputs, set.table, set.rows);
    this.labels = gather(set.label, set.rows);
    this.rowWeights = weightsOf(set, set.rows);
    this.#spreads = spreadsOf(inputs);
  }

  /** Minimises the sum of the rows' losses, at these weights, plus half `penalty` times the sum of squares. */
  solve(penalty: number, rowWeights = this.rowWeights, from?: Weights): Weights {
    const { width, ofRow } = this.loss;
    const { parts, labels } = this;
    const { units, stiffness } = this.#coordinates(penalty, rowWeights);
    const weights = new Float64Array(units.length);
    const smooth = (x: Float64Array, gradient: Float64Array): number => {
      for (let j = 0; j < x.length; j++) weights[j] = x[j] * units[j];
      const scores = scoresOf(parts, weights, width);
      let value = 0;
      for (let i = 0; i < labels.length; i++) value += ofRow(scores, i * width, labels[i], rowWeights[i]);
      for (const part of parts) addTransposed(part, scores, width, gradient);
      for (let at = 0; at < scores.length; at++) gradient[x.length - width + (at % width)] += scores[at];
      for (let j = 0; j < x.length; j++) {
        gradient[j] = gradient[j] * units[j] + stiffness[j] * x[j];
        value += (stiffness[j] * x[j] * x[j]) / 2;
      }
      return value;
    };
    const start = from ? from.map((weight, j) => weight / units[j]) : new Float64Array(units.length);
    const values: number[] = [];
    let best: Float64Array = start;
    for (const { x, value } of minimize({ smooth, start, history: 5 })) {
      best = x;
      values.push(value);
      if (values.length > MOST_ITERATIONS || (values.at(-4) ?? Number.NaN) - value <= TOLERANCE * value) break;
    }
    return best.map((coordinate, j) => coordinate * units[j]);
  }

  /** Coordinates that curve about equally: each one's unit as a weight, and the second derivative of its penalty. */
  #coordinates(penalty: number, rowWeights: Float64Array): { units: Float64Array; stiffness: Float64Array } {
    const { width, curvature } = this.loss;
    const squares = new Float64Array(this.#spreads.length);
    for (const part of this.parts) addTransposed(part, rowWeights, 1, squares, { squared: true });
    squares[squares.length - 1] = rowWeights.reduce((sum, weight) => sum + weight);
    const firstNgram = blocksOf(this.inputs).find(({ kind }) => kind === 'text')?.first ?? squares.length;
    const [units, stiffness] = [0, 1].map(() => new Float64Array(squares.length * width));
    for (let j = 0; j < squares.length; j++) {
      const own = penalty / this.#spreads[j] ** 2;
      const bend = own + (j >= firstNgram && j < squares.length - 1 ? NGRAM_CURVATURE : 1) * curvature * squares[j];
      for (let at = j * width; at < (j + 1) * width; at++) {
        units[at] = 1 / Math.sqrt(bend);
        stiffness[at] = own / bend;
      }
    }
    return { units, stiffness };
  }

  modelOf(weights: Weights): SparseLinearModel {
    const { objective, width, centres, unit } = this.loss;
    const saved = new Float32Array(weights.subarray(0, -width));
    const blocks = blocksOf(this.inputs);
    const totals = new Float64Array(saved.length / width);
    for (const part of this.parts) addTransposed(part, this.rowWeights, 1, totals);
    const averages = new Array<number>(blocks.length * width).fill(0);
    for (const [input, block] of blockOfInputs(blocks).entries()) {
      const mean = totals[input] / this.labels.length;
      for (let k = 0; k < width; k++) averages[block * width + k] += unit * mean * saved[input * width + k];
    }
    const intercepts = centres.map((centre, k) => centre + unit * weights[saved.length + k]);
    return { kind: 'sparse-linear', objective, inputs: this.inputs, weights: pack(saved), unit, intercepts, averages };
  }
}
