import { z } from 'zod';
import { meanOf } from '../../core/numbers.ts';
import { mix, seededRandom } from '../../core/random.ts';
import { allRows, gather } from '../../core/table.ts';
import { blocksOf, type Inputs, inputCount, inputMatrix } from '../../features/inputs.ts';
import { firstPiece } from '../../features/number-inputs.ts';
import { pack } from '../../features/packed.ts';
import { regressionLosses } from '../../model/losses.ts';
import { MOST_BATCH } from '../../model/network.ts';
import type { NeuralNetModel } from '../../model/neural-net.ts';
import { checkedPlaces, savedFault } from '../check-saved.ts';
import { fitInputs } from '../fit-inputs.ts';
import type { Fitted, Learner, ProblemSize, TrainingSet } from '../learner.ts';
import { outputAt, scoreLossOf, weightsOf } from '../score-loss.ts';
import { HeldWatch } from '../stopping.ts';
import { oneByOne } from '../usable-rows.ts';
import { Trainer } from './trainer.ts';

const params = z.strictObject({
  layers: z.int().min(1).max(6).default(2).describe('Hidden layers.'),
  width: z.int().min(32).max(1024).multipleOf(32).default(64).describe('Units in each, a multiple of 32.'),
  epochs: z.int().min(1).max(2000).default(40).describe('The most passes over the rows.'),
  learningRate: z
    .number()
    .positive()
    .max(1)
    .default(0.005)
    .describe('The largest step; it falls to 0 over the epochs.'),
  weightDecay: z.number().min(0).max(10).default(0.1).describe('Shrinks the weights at each step.'),
  dropout: z.number().min(0).max(0.9).default(0.1).describe('Share of the units left out at each step.'),
  pieces: z.int().min(1).max(64).default(8).describe('Straight pieces in the embedding of each number.'),
  seed: z.int().optional().describe(`Seeds the random draws; by default the split's seed.`),
});

type Settings = z.output<typeof params>;

const LIMITS = { pairs: 0, fewestRows: 2, mostCells: 1000 };
const PIECE_SCALE = 2.5;
const WARM_UP = 0.03;
/** Training ends after this share of the epochs without a better loss on the held fold. */
const PATIENCE = 0.25;

const entriesOf = ({ features }: ProblemSize, { pieces }: Settings): number => features.length * (2 + pieces / 4);

/** A multilayer perceptron on robustly scaled numbers, their piecewise-linear embeddings, and levels. */
export const neuralNet: Learner<Settings, NeuralNetModel> = {
  params,
  tasks: ['classification', 'regression'],
  losses: [...regressionLosses, 'log-loss'],
  work: (size, own) =>
    (size.rows * own.epochs * own.width * (entriesOf(size, own) + (own.layers - 0.5) * own.width)) / 3,
  workingBytes: (size, own) =>
    size.rows * (32 * entriesOf(size, own) + 40) +
    28 * own.width * (40 * size.features.length + own.layers * own.width),
  shareKey: (own) => JSON.stringify(own),
  fit: oneByOne(fit),
};

/** The pieces of a number add up, so each counts for less than the number itself. */
function inputScales(inputs: Inputs, pieces: number): Float32Array {
  const scales = new Float32Array(inputCount(inputs)).fill(1);
  for (const [place, { first, width }] of blocksOf(inputs).slice(0, inputs.numbers.length).entries()) {
    scales.fill(PIECE_SCALE / Math.sqrt(pieces), first + firstPiece(inputs.numbers[place]), first + width);
  }
  return scales;
}

function fit(set: TrainingSet, own: Settings): Fitted<NeuralNetModel> | { error: string } {
  const { table, rows } = set;
  const loss = scoreLossOf(set, 0.1);
  const inputs = fitInputs(set, { ...own, ...LIMITS });
  const watch = new HeldWatch(set, loss);
  const matrix = inputMatrix(inputs, table, Uint32Array.from([...rows, ...watch.rows]));
  const scales = inputScales(inputs, own.pieces);
  for (let at = 0; at < matrix.values.length; at++) matrix.values[at] *= scales[matrix.columns[at]];
  const sizes = [scales.length, ...new Array<number>(own.layers).fill(own.width), loss.width];
  // Each fold starts from other weights, so that the mean of their nets is worth more.
  const seed = mix(mix(own.seed ?? set.seed, rows.length), set.held?.[0] ?? 0);
  const trainer = new Trainer(
    sizes,
    { matrix, labels: gather(set.label, rows), weights: weightsOf(set, rows) },
    loss,
    seed,
  );

  const epochs = train(trainer, set, own, watch, seed);
  if (!trainer.meanWeights.every(Number.isFinite)) return { error: 'Training diverged. Lower learningRate.' };
  const places = checkedPlaces(rows.length);
  const fitted = outputAt(loss, trainer.scoresOf(places));
  const parameters = trainer.meanWeights.map((weight, at) => weight * (scales[Math.floor(at / own.width)] ?? 1));
  const { objective, centres, unit } = loss;
  const model: NeuralNetModel = {
    kind: 'neural-net',
    objective,
    inputs,
    sizes,
    parameters: pack(parameters),
    centres,
    unit,
  };
  const error = savedFault(model, table, gather(rows, places), fitted, Math.max(unit, ...fitted.map(Math.abs)));
  if (error) return { error };
  return { model, warnings: [], ...(watch.rows.length > 0 && { learned: { epochs }, heldOutput: watch.heldOutput() }) };
}

/** Returns the best epoch, and leaves the mean weights there. A refit follows the folds' schedule, and stops where they did. */
function train(
  trainer: Trainer,
  { rows, learned = [] }: TrainingSet,
  own: Settings,
  watch: HeldWatch,
  seed: number,
): number {
  const size = Math.max(32, Math.min(MOST_BATCH, 16 * Math.round(Math.sqrt(rows.length) / 16)));
  const stepsInEpoch = Math.ceil(rows.length / size);
  const steps = own.epochs * stepsInEpoch;
  const last = Math.round(meanOf(learned.flatMap(({ epochs }) => epochs ?? []))) || own.epochs;
  const held = allRows(watch.rows.length).map((place) => rows.length + place);
  const order = allRows(rows.length);
  const random = seededRandom(mix(seed, 1));
  let best = trainer.meanWeights.slice();
  for (let epoch = 0, step = 1; epoch < last; epoch++) {
    shuffle(order, random);
    for (let start = 0; start < order.length; start += size, step++) {
      const rate = own.learningRate * Math.min(step / (WARM_UP * steps), 1 - (step - 1) / steps);
      trainer.step(order.subarray(start, start + size), {
        ...own,
        rate,
        meanShare: Math.min(1, 8 / step),
      });
    }
    const sinceBest = held.length > 0 ? watch.record(trainer.scoresOf(held)) : 0;
    if (sinceBest === 0) best = trainer.meanWeights.slice();
    if (sinceBest > Math.max(2, PATIENCE * own.epochs)) break;
  }
  trainer.meanWeights.set(best);
  return held.length > 0 ? watch.best + 1 : last;
}

function shuffle(order: Uint32Array, random: () => number): void {
  for (let i = order.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    const taken = order[j];
    order[j] = order[i];
    order[i] = taken;
  }
}
