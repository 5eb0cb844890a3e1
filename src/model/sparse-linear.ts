import { allRows, categoriesOf, type Table } from '../core/table.ts';
import { counted } from '../core/text.ts';
import {
  blockOfInputs,
  blocksOf,
  featuresOf,
  type Inputs,
  inputCount,
  inputParts,
  inStretches,
} from '../features/inputs.ts';
import { holdsFloats, openedOnce, type Packed, packedLength, unpackFloats } from '../features/packed.ts';
import { addProduct } from '../features/sparse.ts';
import { partsByWord } from '../features/text-inputs.ts';
import { areFinite, ensure, type ModelKind, type TellingWords } from './kind.ts';
import { applyLink, type Objective, scaleOf } from './objective.ts';
import { type Explanation, outputWidth, type WordContribution } from './output.ts';

/** A row's score is its intercept, plus `unit` times the sum of its inputs times their weights. */
export interface SparseLinearModel {
  kind: 'sparse-linear';
  objective: Objective;
  inputs: Inputs;
  /** Every output's weight for one input, then for the next. */
  weights: Packed;
  unit: number;
  intercepts: number[];
  /** In the same way for each block of inputs: what it adds to a training row, on average. */
  averages: number[];
  words?: TellingWords[];
}

const MOST_WORDS = 10;

export const weightsOf = openedOnce(({ weights, unit }: SparseLinearModel) =>
  new Float64Array(unpackFloats(weights)).map((weight) => weight * unit),
);

export function sparseScores(model: SparseLinearModel, table: Table, rows: Uint32Array): Float64Array {
  const { inputs, intercepts } = model;
  const width = intercepts.length;
  return inStretches(rows, width, (stretch) => {
    const scores = new Float64Array(stretch.length * width).map((_, at) => intercepts[at % width]);
    for (const part of inputParts(inputs, table, stretch)) addProduct(part, weightsOf(model), width, scores);
    return scores;
  });
}

/** For each text feature, as in `Explanation.words`. */
export function wordsIn(model: SparseLinearModel, table: Table): Record<string, WordContribution[][]> {
  const width = model.intercepts.length;
  const weights = weightsOf(model);
  const blocks = blocksOf(model.inputs).filter(({ kind }) => kind === 'text');
  const entries = model.inputs.texts.map((text, place) => {
    const { codes, levels } = categoriesOf(table, text.name);
    const wordsAt = (_: unknown, at: number): WordContribution[] => {
      const weightOf = (ngram: number): number => weights[(blocks[place].first + ngram) * width + (at % width)];
      return [...partsByWord(text, levels[codes[Math.floor(at / width)]] ?? '', weightOf)]
        .map(([word, contribution]) => ({ word, contribution }))
        .sort((a, b) => Math.abs(b.contribution) - Math.abs(a.contribution))
        .slice(0, MOST_WORDS);
    };
    return [text.name, Array.from({ length: table.length * width }, wordsAt)];
  });
  return Object.fromEntries(entries);
}

/** Each block's distance from its training average. A pair's is shared equally between its features. */
function explain(model: SparseLinearModel, table: Table): Explanation {
  const { inputs, intercepts, averages } = model;
  const width = intercepts.length;
  const weights = weightsOf(model);
  const features = featuresOf(inputs);
  const blocks = blocksOf(inputs);
  const blockOf = blockOfInputs(blocks);
  const owners = blocks.map((block) => block.features.map((name) => features.indexOf(name)));
  const contributions = inStretches(allRows(table.length), width * features.length, (rows) => {
    const sums = new Float64Array(rows.length * width * features.length);
    const add = (row: number, k: number, block: number, amount: number): void => {
      for (const owner of owners[block])
        sums[(row * width + k) * features.length + owner] += amount / owners[block].length;
    };
    for (const { matrix, rowOf } of inputParts(inputs, table, rows)) {
      for (const [row, own] of rowOf.entries()) {
        for (let at = matrix.starts[own]; at < matrix.starts[own + 1]; at++) {
          const input = matrix.columns[at];
          for (let k = 0; k < width; k++) add(row, k, blockOf[input], matrix.values[at] * weights[input * width + k]);
        }
      }
    }
    for (let row = 0; row < rows.length; row++) {
      for (let at = 0; at < averages.length; at++) add(row, at % width, Math.floor(at / width), -averages[at]);
    }
    return sums;
  });
  const base = intercepts.map((intercept, k) => blocks.reduce((sum, _, b) => sum + averages[b * width + k], intercept));
  const words = inputs.texts.length > 0 && { words: wordsIn(model, table) };
  return { scale: scaleOf(model.objective), features, base, contributions, ...words };
}

export const sparseLinearKind: ModelKind<SparseLinearModel> = {
  predict: (model, table, rows) => applyLink(model.objective, sparseScores(model, table, rows)),
  explain,
  describe({ inputs, words }) {
    const ngrams = inputs.texts.reduce((sum, { hashes }) => sum + packedLength(hashes), 0);
    const ofText = ngrams > 0 ? `, among them ${counted(ngrams, 'n-gram')}` : '';
    return {
      summary: `A penalised linear model of ${counted(inputCount(inputs), 'input')}${ofText}.`,
      ...(words && { words }),
    };
  },
  reads: ({ inputs }) => featuresOf(inputs),
  validate({ objective, inputs, weights, unit, intercepts, averages }) {
    const width = outputWidth(objective.classCount);
    ensure(areFinite([unit, ...intercepts], width + 1), 'it lacks an intercept');
    ensure(holdsFloats(weights, inputCount(inputs) * width), 'it lacks a weight');
    ensure(areFinite(averages, blocksOf(inputs).length * width), 'it lacks an average');
    ensure(
      inputs.texts.every(({ hashes, idf }) => holdsFloats(idf, packedLength(hashes))),
      'its vocabulary is cut short',
    );
  },
};
