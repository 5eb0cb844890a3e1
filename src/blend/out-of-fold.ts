import { gather, rowsWhere } from '../core/table.ts';
import { type Outcomes, takeOutcomes, takeOutput } from '../metrics/outcomes.ts';

/** Training rows, each predicted by models that had not learned from it. */
export interface OutOfFold {
  outcomes: Outcomes;
  /** The fold that held each row. */
  folds: Int32Array;
  /** For each row, a number that it shares with the rows that it is not independent of. */
  clusters?: Float64Array;
  /** One for each model. */
  outputs: Float64Array[];
}

export function takeOutOfFold({ outcomes, folds, clusters, outputs }: OutOfFold, rows: Uint32Array): OutOfFold {
  return {
    outcomes: takeOutcomes(outcomes, rows),
    folds: gather(folds, rows),
    clusters: clusters && gather(clusters, rows),
    outputs: outputs.map((output) => takeOutput(output, rows, outcomes.classCount)),
  };
}

export function rowsOfFold({ folds }: OutOfFold, fold: number): Uint32Array {
  return rowsWhere(folds.length, (row) => folds[row] === fold);
}
