// Each kind of model as part of a graph. Its output is [N, outputWidth] doubles, as its `predict` gives them.
import { unpackFloats } from '../features/packed.ts';
import { lookupsOf } from '../features/statistics.ts';
import type { Blend } from '../model/blend.ts';
import type { EncodedModel } from '../model/encoded.ts';
import type { LogLabelModel } from '../model/log-label.ts';
import type { Model } from '../model/model.ts';
import { layersOf } from '../model/network.ts';
import type { NeuralNetModel } from '../model/neural-net.ts';
import type { SparseLinearModel } from '../model/sparse-linear.ts';
import { type Cells, levelCells, lookUp, pairCells } from './cells.ts';
import type { Value } from './graph.ts';
import { inputsTimes } from './inputs.ts';
import { linearOutput } from './linear.ts';
import { linked } from './link.ts';
import { type Scope, textRefusal, withNumbers } from './scope.ts';
import { treeOutput } from './trees.ts';

type Exporter<Own> = (scope: Scope, model: Own) => Value;

const exporters: { [Kind in Model['kind']]: Exporter<Extract<Model, { kind: Kind }>> } = {
  linear: linearOutput,
  trees: treeOutput,
  'sparse-linear': sparseLinearOutput,
  'neural-net': netOutput,
  encoded: encodedOutput,
  'log-label': logLabelOutput,
  blend: blendOutput,
};

export function modelOutput(scope: Scope, model: Model): Value {
  return (exporters[model.kind] as Exporter<Model>)(scope, model);
}

function sparseLinearOutput(scope: Scope, { objective, inputs, weights, unit, intercepts }: SparseLinearModel): Value {
  const { graph } = scope;
  const sums = inputsTimes(scope, inputs, unpackFloats(weights), intercepts.length);
  return linked(graph, objective, graph.sum([graph.doubles(intercepts), graph.apply('Mul', [sums, unit])]));
}

function netOutput(scope: Scope, { objective, inputs, sizes, parameters, centres, unit }: NeuralNetModel): Value {
  const { graph } = scope;
  const all = unpackFloats(parameters);
  const activated = (x: Value): Value => {
    const slope = graph.apply('Div', [x, graph.apply('Sqrt', [graph.apply('Add', [1, graph.apply('Mul', [x, x])])])]);
    return graph.apply('Mul', [graph.apply('Mul', [x, 0.5]), graph.apply('Add', [1, slope])]);
  };
  let values: Value | undefined;
  for (const layer of layersOf(sizes).layers) {
    const [weights, biases] = [
      all.subarray(layer.weights, layer.biases),
      all.subarray(layer.biases).subarray(0, layer.width),
    ];
    const sums: Value = values
      ? graph.apply('MatMul', [activated(values), graph.floats(weights, [layer.inputs, layer.width])])
      : inputsTimes(scope, inputs, weights, layer.width);
    values = graph.sum([sums, graph.floats(biases, [layer.width])]);
  }
  const last = graph.pickColumns(values as Value, [...centres.keys()]);
  return linked(graph, objective, graph.sum([graph.doubles(centres), graph.apply('Mul', [last, unit])]));
}

function encodedOutput(scope: Scope, { encoding: { categories, statistics, texts }, model }: EncodedModel): Value {
  const { graph } = scope;
  const levels: Cells[] = [];
  const levelsOf = (place: number): Cells => {
    levels[place] ??= levelCells(scope, categories[place]);
    return levels[place];
  };
  const makers = new Map<string, () => Value>();
  for (const statistic of statistics) {
    const { of } = statistic;
    let cells: Cells | undefined;
    for (const { column, byCell, otherwise } of lookupsOf(statistic)) {
      makers.set(column, () => {
        cells ??= typeof of === 'number' ? levelsOf(of) : pairCells(graph, of, levelsOf(of.of[0]), levelsOf(of.of[1]));
        return lookUp(graph, cells, [...byCell, otherwise]);
      });
    }
  }
  for (const { name, scores, length } of texts) {
    for (const column of [...scores, length]) {
      makers.set(column, () => {
        throw textRefusal(name);
      });
    }
  }
  return modelOutput(withNumbers(scope, makers), model);
}

function logLabelOutput(scope: Scope, { shift, factor, least, most, model }: LogLabelModel): Value {
  const { graph } = scope;
  const grown = graph.apply('Mul', [factor, graph.apply('Exp', [modelOutput(scope, model)])]);
  return graph.apply('Clip', [graph.apply('Sub', [grown, shift]), least, most]);
}

function blendOutput(scope: Scope, { objective, members }: Blend<Model>): Value {
  const { graph } = scope;
  const mixed = graph.sum(members.map(({ weight, model }) => graph.apply('Mul', [weight, modelOutput(scope, model)])));
  return objective.task === 'classification' ? graph.apply('Min', [mixed, 1]) : mixed;
}
