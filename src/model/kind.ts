import type { Table } from '../core/table.ts';
import type { Explanation } from './output.ts';

/** What a report shows of a model's inside. Each kind fills in what it has. */
export interface Description {
  /** One sentence, such as "412 boosted trees." */
  summary?: string;
  /** One for each output, in original units. */
  coefficients?: { intercept: number; coefficients: Record<string, number> }[];
  /** The first levels of the first tree. */
  tree?: string;
  words?: TellingWords[];
}

/** The common words of a text that raise and lower one output most. A weight is what the word alone adds to a score. */
export interface TellingWords {
  feature: string;
  output: number;
  up: { word: string; weight: number }[];
  down: { word: string; weight: number }[];
}

/** All that callers may ask of a kind of model. A kind that holds other models is given the same for those. */
export interface ModelKind<Model> {
  /** The output for these rows, in their order. */
  predict(model: Model, table: Table, rows: Uint32Array): Float64Array;
  explain(model: Model, table: Table): Explanation;
  describe(model: Model): Description;
  /** The features that its output depends on. */
  reads(model: Model): string[];
  /** Throws, by `ensure`, unless the model is whole. */
  validate(model: Model): void;
  /** Brings a stored model of any format up to date. */
  upgrade?(stored: Model): Model;
}

/** For `validate`. The fault completes "The model is damaged: ...". */
export function ensure(holds: boolean, fault: string): void {
  if (!holds) throw new Error(fault);
}

export function areFinite(values: readonly number[], length = values.length): boolean {
  return values.length === length && values.every(Number.isFinite);
}
