import { InputError } from '../core/errors.ts';
import type { Feature } from '../core/table.ts';
import { keyOfLevels } from '../core/text.ts';
import type { Classes } from '../documents/version.ts';
import type { Interval } from '../model/interval.ts';
import type { Model } from '../model/model.ts';
import { Graph } from './graph.ts';
import { modelOutput } from './models.ts';
import { intervalOutputs, predictionOutputs } from './outputs.ts';
import { Inexpressible, type Scope } from './scope.ts';

export interface ExportedFeature extends Feature {
  /** Its levels are matched as they are written. */
  exact?: boolean;
}

export interface ExportedTarget {
  name: string;
  model: Model;
  classes?: Classes;
  threshold?: number;
  interval?: Interval;
}

function inputScope(features: ExportedFeature[]): Scope {
  const graph = new Graph();
  for (const { name, kind } of features) graph.input(name, kind === 'number' ? 'double' : 'string');
  const exact = new Set(features.filter((feature) => feature.exact).map(({ name }) => name));
  return {
    graph,
    number: (name) => name,
    category: (name) => ({ column: name, keyOf: keyOfLevels({ exact: exact.has(name) }) }),
  };
}

/** Why a model cannot be exported, if it cannot. */
export function obstacleTo(model: Model): Inexpressible | undefined {
  try {
    modelOutput(inputScope([]), model);
    return undefined;
  } catch (error) {
    if (error instanceof Inexpressible) return error;
    throw error;
  }
}

/** One graph, with an input for each feature and an output for each column of the scores. */
export function toOnnx(
  name: string,
  features: ExportedFeature[],
  targets: ExportedTarget[],
  metadata: Record<string, string> = {},
): Uint8Array {
  const scope = inputScope(features);
  const { graph } = scope;
  const outputs = targets.flatMap(({ name: target, model, classes, threshold, interval }) => {
    const output = modelOutput(scope, model);
    const bounds = interval ? intervalOutputs(scope, target, interval, output) : [];
    return [...predictionOutputs(graph, target, classes, output, threshold), ...bounds];
  });
  const taken = new Set(features.map((feature) => feature.name));
  for (const output of outputs) {
    if (taken.has(output[0])) {
      throw new InputError(`"${output[0]}" would name two values in the graph. Rename that feature or the target.`);
    }
    taken.add(output[0]);
    graph.output(...output);
  }
  return graph.toModel(name, metadata);
}
