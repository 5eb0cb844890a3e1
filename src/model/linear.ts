import { allRows, type Table } from '../core/table.ts';
import { BLOCK_ROWS, forEachBlock } from '../features/blocks.ts';
import { cellCount, type Encoding, type Term } from '../features/terms.ts';
import { areFinite, ensure, type ModelKind } from './kind.ts';
import { type TermWeights, termAdder } from './linear-terms.ts';
import { applyLink, type Objective, objectiveOf, scaleOf } from './objective.ts';
import { type Explanation, outputWidth } from './output.ts';

export interface LinearTerm extends Term {
  outputs: TermWeights[];
}

export interface LinearModel {
  kind: 'linear';
  objective: Objective;
  features: Encoding[];
  terms: LinearTerm[];
  /** One for each output. */
  intercepts: number[];
}

export const linearKind: ModelKind<LinearModel> = {
  predict: predictLinear,
  explain: explainLinear,
  describe: (model) => ({ coefficients: coefficientsOf(model) }),
  reads: ({ features }) => features.map(({ name }) => name),
  validate,
  upgrade: (stored) => ({ ...stored, objective: objectiveOf(stored) }),
};

/** The model's output for these rows (by default all), in their order. */
export function predictLinear(model: LinearModel, table: Table, rows = allRows(table.length)): Float64Array {
  const width = model.intercepts.length;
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
  return applyLink(objectiveOf(model), scores);
}

/** Each term's distance from its training average. An interaction is shared equally among its features. */
export function explainLinear(model: LinearModel, table: Table, rows = allRows(table.length)): Explanation {
  const width = model.intercepts.length;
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
    scale: scaleOf(objectiveOf(model)),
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

function validate({ objective, features, terms, intercepts }: LinearModel): void {
  ensure(areFinite(intercepts, outputWidth(objective.classCount)), 'it lacks an intercept');
  for (const term of terms) {
    ensure(
      term.features.every((feature) => feature in features),
      'a term names no feature',
    );
    const isWhole = ({ coefficients, unseen, average }: TermWeights): boolean =>
      areFinite(coefficients, cellCount(term, features)) && areFinite([unseen, average]);
    ensure(term.outputs.length === intercepts.length && term.outputs.every(isWhole), 'a term lacks a coefficient');
  }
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
