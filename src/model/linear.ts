import { allRows, type Table } from '../core/table.ts';
import { BLOCK_ROWS, forEachBlock } from '../features/blocks.ts';
import type { Encoding, Term } from '../features/terms.ts';
import { type TermWeights, termAdder } from './linear-terms.ts';
import { type Explanation, outputWidth, softmax } from './output.ts';

export interface LinearTerm extends Term {
  outputs: TermWeights[];
}

export interface LinearModel {
  kind: 'linear';
  /** 0 for regression. */
  classCount: number;
  features: Encoding[];
  terms: LinearTerm[];
  /** One for each output. */
  intercepts: number[];
}

/** The model's output for these rows (by default all), in their order. */
export function predictLinear(model: LinearModel, table: Table, rows = allRows(table.length)): Float64Array {
  const width = outputWidth(model.classCount);
  const scores = new Float64Array(rows.length * width);
  for (const [k, intercept] of model.intercepts.entries()) {
    if (width === 1) scores.fill(intercept);
    else for (let at = k; at < scores.length; at += width) scores[at] = intercept;
  }
  const adders = model.terms.map((term) => termAdder(term, term.outputs, model.features, table));
  forEachBlock(rows, (block, start) => {
    const blockScores = scores.subarray(start * width);
    for (const add of adders) add(block, blockScores);
  });
  if (model.classCount > 2) softmax(scores, width);
  else if (model.classCount > 0) sigmoid(scores);
  return scores;
}

/** Each term's distance from its training average. An interaction is shared equally among its features. */
export function explainLinear(model: LinearModel, table: Table, rows = allRows(table.length)): Explanation {
  const width = outputWidth(model.classCount);
  const featureCount = model.features.length;
  const contributions = new Float64Array(rows.length * width * featureCount);
  const parts = new Float64Array(BLOCK_ROWS * width);
  for (const term of model.terms) {
    const add = termAdder(term, term.outputs, model.features, table);
    forEachBlock(rows, (block, start) => {
      add(block, parts.fill(0));
      for (let at = 0; at < block.length * width; at++) {
        const share = (parts[at] - term.outputs[at % width].average) / term.features.length;
        for (const feature of term.features) contributions[(start * width + at) * featureCount + feature] += share;
      }
    });
  }
  return {
    scale: model.classCount === 0 ? 'value' : 'log-odds',
    features: model.features.map(({ name }) => name),
    base: model.intercepts.map((intercept, k) => model.terms.reduce((sum, t) => sum + t.outputs[k].average, intercept)),
    contributions,
  };
}

/** For each output, its coefficients under names such as `age`, `sex=Male` and `sex=Male:age`. */
export function coefficientsOf(model: LinearModel): { intercept: number; coefficients: Record<string, number> }[] {
  const names = distinct(model.terms.flatMap((term) => cellNames(term, model.features)));
  return model.intercepts.map((intercept, k) => {
    const values = model.terms.flatMap((term) => term.outputs[k].coefficients);
    return { intercept, coefficients: Object.fromEntries(names.map((name, j) => [name, values[j]])) };
  });
}

function sigmoid(scores: Float64Array): void {
  for (let i = 0; i < scores.length; i++) scores[i] = 1 / (1 + Math.exp(-scores[i]));
}

function cellNames(term: LinearTerm, encodings: Encoding[]): string[] {
  return term.outputs[0].coefficients.map((_, cell) => {
    const positions = term.combinations?.[cell] ?? [cell];
    let category = 0;
    const nameOf = (factor: Encoding): string =>
      factor.kind === 'number' ? factor.name : `${factor.name}=${factor.levels[positions[category++]] ?? '(missing)'}`;
    return term.features.map((feature) => nameOf(encodings[feature])).join(':');
  });
}

/** Users' names may hold ":" and "=" themselves, so two columns can spell the same. */
function distinct(names: string[]): string[] {
  const taken = new Set<string>();
  for (const name of names) {
    let free = name;
    for (let copy = 2; taken.has(free); copy++) free = `${name} (${copy})`;
    taken.add(free);
  }
  return [...taken];
}
