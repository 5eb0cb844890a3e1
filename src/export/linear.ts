import { factorsOf } from '../features/terms.ts';
import type { LinearModel, LinearTerm } from '../model/linear.ts';
import { LARGEST_PART } from '../model/linear-terms.ts';
import { combinationCells, levelCells, lookUp } from './cells.ts';
import type { Value } from './graph.ts';
import { filled } from './inputs.ts';
import { linked } from './link.ts';
import type { Scope } from './scope.ts';

export function linearOutput(scope: Scope, model: LinearModel): Value {
  const { graph } = scope;
  const parts = model.terms.map((term) => termPart(scope, model, term));
  return linked(graph, model.objective, graph.sum([graph.doubles(model.intercepts), ...parts]));
}

function termPart(scope: Scope, { features }: LinearModel, term: LinearTerm): Value {
  const { graph } = scope;
  const { numbers, categories } = factorsOf(term, features);
  const { outputs, combinations = [] } = term;
  const table = outputs[0].coefficients.flatMap((_, cell) => outputs.map(({ coefficients }) => coefficients[cell]));
  const levels = categories.map((category) => levelCells(scope, category));
  const coefficients =
    levels.length > 0
      ? lookUp(graph, combinationCells(graph, levels, combinations), [...table, ...outputs.map(({ unseen }) => unseen)])
      : graph.doubles(table);
  if (numbers.length === 0) return coefficients;

  const within = (limit: number, value: Value): Value => graph.apply('Clip', [value, -limit, limit]);
  const product = numbers
    .map(({ name, mean }) => filled(graph, scope.number(name), mean))
    .reduceRight((others, factor) => within(Number.MAX_VALUE, graph.apply('Mul', [factor, others])));
  return within(LARGEST_PART, graph.apply('Mul', [product, coefficients]));
}
