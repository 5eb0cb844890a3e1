import type { Inputs } from '../features/inputs.ts';
import { numberFitter } from '../features/number-inputs.ts';
import { type CellLimits, fitCategory, fitPair, levelCells } from '../features/pairs.ts';
import { fitTextInputs } from '../features/text-inputs.ts';
import { targetsOf } from './encoding/targets.ts';
import { usefulPairs } from './encoding/useful-pairs.ts';
import type { TrainingSet } from './learner.ts';

export interface InputOptions extends CellLimits {
  pieces: number;
  pairs: number;
}

/** A text is a category too, since the same one often recurs. */
export function fitInputs(set: TrainingSet, options: InputOptions): Inputs {
  const { table, rows, features } = set;
  const fitNumber = numberFitter(table, rows, options.pieces);
  const categories = features.flatMap(({ name, kind, text }) =>
    kind === 'number' ? [] : fitCategory(name, table, rows, text ? { ...options, fewestRows: 3 } : options),
  );
  const levels = options.pairs > 0 ? categories.map((category) => levelCells(category, table, rows)) : [];
  const pairs = levels.length > 1 ? usefulPairs(levels, targetsOf(set), options.pairs) : [];
  return {
    numbers: features.flatMap(({ name, kind }) => (kind === 'number' ? fitNumber(name) : [])),
    categories,
    pairs: pairs.map((of) => fitPair(of, levels, options)),
    texts: features.flatMap(({ name, text }) => (text ? fitTextInputs(name, table, rows) : [])),
  };
}
