import type { Table } from '../core/table.ts';
import { explainLinear, type LinearModel, predictLinear } from './linear.ts';
import type { Explanation } from './output.ts';
import { explainTrees } from './tree-shap.ts';
import { predictTrees, type TreeModel } from './trees.ts';

/** A fitted model with its own encodings, as plain JSON. */
export type Model = LinearModel | TreeModel;

export function predict(model: Model, table: Table, rows?: Uint32Array): Float64Array {
  return model.kind === 'linear' ? predictLinear(model, table, rows) : predictTrees(model, table, rows);
}

export function explain(model: Model, table: Table): Explanation {
  return model.kind === 'linear' ? explainLinear(model, table) : explainTrees(model, table);
}
