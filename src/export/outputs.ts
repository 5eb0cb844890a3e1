// A target's columns of scores, as src/model/prediction-columns.ts and interval.ts make them.
import type { Classes } from '../documents/version.ts';
import { type Interval, PREDICTION } from '../model/interval.ts';
import { attribute, type Graph, type Value } from './graph.ts';
import { modelOutput } from './models.ts';
import { type Scope, withNumbers } from './scope.ts';

export type Output = [name: string, type: 'double' | 'string', value: Value];

export function predictionOutputs(
  graph: Graph,
  target: string,
  classes: Classes | undefined,
  output: Value,
  threshold = 0.5,
): Output[] {
  if (!classes) return [[`${target}_prediction`, 'double', output]];
  const { names } = classes;
  const isBinary = names.length === 2;
  const code = isBinary
    ? graph.cast(graph.apply('Greater', [output, threshold]), 'int64')
    : graph.apply('ArgMax', [output], { axis: attribute.integer(1) });
  const name = graph.apply('LabelEncoder', [code], {
    keys_int64s: attribute.integers(names.keys()),
    values_strings: attribute.texts(names),
  });
  const probability = isBinary ? output : graph.apply('ReduceMax', [output], { axes: attribute.integers([1]) });
  const each = isBinary ? [] : names;
  return [
    [`${target}_prediction`, 'string', name],
    [`${target}_probability`, 'double', probability],
    ...each.map((own, k): Output => [`${target}_probability_${own}`, 'double', graph.pickColumns(output, [k])]),
  ];
}

export function intervalOutputs(scope: Scope, target: string, interval: Interval, output: Value): Output[] {
  const { graph } = scope;
  const { spreadModels, leastSpread, below, above, nonNegative } = interval;
  const seeing = withNumbers(scope, new Map([[PREDICTION, () => output]]));
  const shares = spreadModels.map((model) => graph.apply('Div', [modelOutput(seeing, model), spreadModels.length]));
  const root = graph.sum([graph.doubles([0]), ...shares]);
  const spread = graph.apply('Max', [leastSpread, graph.apply('Mul', [root, graph.apply('Abs', [root])])]);
  const boundAt = (spreads: number): Value => {
    const bound = graph.sum([output, graph.apply('Mul', [spreads, spread])]);
    return nonNegative ? graph.apply('Max', [0, bound]) : bound;
  };
  return [
    [`${target}_lower`, 'double', graph.apply('Min', [output, boundAt(-below)])],
    [`${target}_upper`, 'double', boundAt(above)],
  ];
}
