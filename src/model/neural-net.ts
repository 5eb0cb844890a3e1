import { allRows, type Table } from '../core/table.ts';
import { counted } from '../core/text.ts';
import {
  blockOfInputs,
  blocksOf,
  featuresOf,
  type Inputs,
  inputCount,
  inputMatrix,
  inStretches,
} from '../features/inputs.ts';
import { holdsFloats, openedOnce, type Packed, unpackFloats } from '../features/packed.ts';
import { SparseBuilder, type SparseMatrix } from '../features/sparse.ts';
import { areFinite, ensure, type ModelKind } from './kind.ts';
import { netScores } from './net-scores.ts';
import { layersOf } from './network.ts';
import { applyLink, type Objective, scaleOf } from './objective.ts';
import { type Explanation, outputWidth } from './output.ts';
import { creditsOf, walksOver } from './shapley-paths.ts';

/** Dense layers with x (1 + x / sqrt(1 + x²)) / 2 between them. A score is `centres[k] + unit *` the last one's. */
export interface NeuralNetModel {
  kind: 'neural-net';
  objective: Objective;
  /** Numbers and categories only. */
  inputs: Inputs;
  /** From the inputs to the outputs. */
  sizes: number[];
  /** As `layersOf` lays them out. */
  parameters: Packed;
  centres: number[];
  unit: number;
}

const parametersOf = openedOnce(({ parameters }: NeuralNetModel) => unpackFloats(parameters));

function scoresOf(model: NeuralNetModel, matrix: SparseMatrix): Float64Array {
  const { sizes, centres, unit } = model;
  const scores = netScores(sizes, parametersOf(model), matrix);
  for (let at = 0; at < scores.length; at++) scores[at] = centres[at % centres.length] + unit * scores[at];
  return scores;
}

/** Bounds the steps that are scored together. */
const ENTRIES_AT_ONCE = 200_000;

/** The typical row has every number at its median, and every category at a level that training never saw. */
function explain(model: NeuralNetModel, table: Table): Explanation {
  const blocks = blocksOf(model.inputs);
  const featureOf = blockOfInputs(blocks);
  const typical = new SparseBuilder();
  typical.endRow();
  const base = [...scoresOf(model, typical.finish())];
  const width = base.length * blocks.length;
  const contributions = inStretches(allRows(table.length), width, (rows) => {
    const { starts, columns, values } = inputMatrix(model.inputs, table, rows);
    const credits = new Float64Array(rows.length * width);
    for (let row = 0; row < rows.length; ) {
      const steps = new SparseBuilder();
      const waiting: number[][][] = [];
      for (let entries = 0, own = row; own < rows.length && entries < ENTRIES_AT_ONCE; own++) {
        const owners = Array.from(columns.subarray(starts[own], starts[own + 1]), (input) => featureOf[input]);
        const walks = walksOver([...new Set(owners)]);
        for (const walk of walks) {
          const known = new Uint8Array(blocks.length);
          for (const feature of walk) {
            known[feature] = 1;
            for (let i = 0, at = starts[own]; i < owners.length; i++, at++) {
              if (known[owners[i]]) steps.add(columns[at], values[at]);
            }
            steps.endRow();
            entries += owners.length;
          }
        }
        waiting.push(walks);
      }
      let scores = scoresOf(model, steps.finish());
      for (const walks of waiting) {
        credits.set(creditsOf(walks, scores, base, blocks.length), width * row++);
        scores = scores.subarray(walks.length * walks[0].length * base.length);
      }
    }
    return credits;
  });
  return { scale: scaleOf(model.objective), features: featuresOf(model.inputs), base, contributions };
}

export const neuralNetKind: ModelKind<NeuralNetModel> = {
  predict(model, table, rows) {
    const scoresFor = (stretch: Uint32Array): Float64Array =>
      scoresOf(model, inputMatrix(model.inputs, table, stretch));
    return applyLink(model.objective, inStretches(rows, model.centres.length, scoresFor));
  },
  explain,
  describe: ({ sizes }) => ({
    summary: `A neural net of ${counted(sizes[0], 'input')} and ${counted(sizes.length - 2, 'layer')} of ${sizes[1]} units.`,
  }),
  reads: ({ inputs }) => featuresOf(inputs),
  validate({ objective, inputs, sizes, parameters, centres, unit }) {
    const width = outputWidth(objective.classCount);
    const isShaped = sizes.length > 2 && sizes.slice(1, -1).every((size) => size > 0 && size % 32 === 0);
    ensure(isShaped && sizes[0] === inputCount(inputs) && sizes.at(-1) === width, 'its layers do not fit together');
    ensure(holdsFloats(parameters, layersOf(sizes).parameters), 'it lacks a weight');
    ensure(areFinite([unit, ...centres], width + 1), 'it lacks the scale of its output');
  },
};
