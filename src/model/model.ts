import { InputError, messageOf } from '../core/errors.ts';
import { allRows, type Table } from '../core/table.ts';
import { type Blend, blendKind } from './blend.ts';
import { type EncodedModel, encodedKind } from './encoded.ts';
import type { Description, ModelKind } from './kind.ts';
import { type LinearModel, linearKind } from './linear.ts';
import { type LogLabelModel, logLabelKind } from './log-label.ts';
import { type NeuralNetModel, neuralNetKind } from './neural-net.ts';
import type { Explanation } from './output.ts';
import { type SparseLinearModel, sparseLinearKind } from './sparse-linear.ts';
import { type TreeModel, treeKind } from './trees.ts';

/** A fitted model with its own encodings, as plain JSON. */
export type Model =
  LinearModel | SparseLinearModel | TreeModel | NeuralNetModel | EncodedModel | LogLabelModel | Blend<Model>;

/** A model of any kind, for the kinds that hold others. */
const anyModel: Required<ModelKind<Model>> = {
  predict,
  explain,
  describe: describeModel,
  reads: inputsOf,
  validate: (model) => kindOf(model).validate(model),
  upgrade: (stored) => kindOf(stored).upgrade?.(stored) ?? stored,
};

const kinds: { [Kind in Model['kind']]: ModelKind<Extract<Model, { kind: Kind }>> } = {
  linear: linearKind,
  trees: treeKind,
  'sparse-linear': sparseLinearKind,
  'neural-net': neuralNetKind,
  encoded: encodedKind(anyModel),
  'log-label': logLabelKind(anyModel),
  blend: blendKind(anyModel),
};

function kindOf({ kind }: Model): ModelKind<Model> {
  if (!Object.hasOwn(kinds, kind)) throw new Error(`its kind, "${kind}", is unknown to this release`);
  return kinds[kind] as ModelKind<Model>;
}

/** The model's output for these rows (by default all), in their order. */
export function predict(model: Model, table: Table, rows = allRows(table.length)): Float64Array {
  return kindOf(model).predict(model, table, rows);
}

export function explain(model: Model, table: Table): Explanation {
  return kindOf(model).explain(model, table);
}

export function describeModel(model: Model): Description {
  return kindOf(model).describe(model);
}

/** The features that the model's output depends on. */
export function inputsOf(model: Model): string[] {
  return kindOf(model).reads(model);
}

/** A stored model of any format, brought up to date and checked. `name` says where it came from. */
export function openModel(stored: unknown, name = 'The model'): Model {
  try {
    const model = anyModel.upgrade(stored as Model);
    anyModel.validate(model);
    return model;
  } catch (error) {
    const fault = error instanceof TypeError ? 'a part is missing' : messageOf(error);
    throw new InputError(`${name} is damaged: ${fault}. Restore it, or use another version.`, 'conflict');
  }
}
