import { LARGEST_LOG, type Objective } from '../model/objective.ts';
import { attribute, type Graph, type Value } from './graph.ts';

export function linked(graph: Graph, { link }: Objective, scores: Value): Value {
  if (link === 'identity') return scores;
  if (link === 'log') return graph.apply('Exp', [graph.apply('Min', [scores, LARGEST_LOG])]);
  if (link === 'softmax') return graph.apply('Softmax', [scores], { axis: attribute.integer(1) });
  // Runtimes approximate Sigmoid, and lose the digits of a small probability.
  return graph.apply('Div', [1, graph.apply('Add', [1, graph.apply('Exp', [graph.apply('Neg', [scores])])])]);
}
