import { sum } from '../core/numbers.ts';
import { outputWidth } from '../model/output.ts';
import type { Candidate } from './columns.ts';

/** What decides which models suit a table, and how much of each it can afford. */
export interface TableShape {
  rows: number;
  /** 1, or the number of classes where there are more than two. */
  outputs: number;
  numbers: number;
  /** Categories and texts. */
  categories: number;
  /** Of those, the ones with many levels that recur. */
  manyLevels: number;
  texts: number;
  /** Many columns, most of whose cells hold the column's usual value. */
  isSparse: boolean;
}

export const MANY_LEVELS = 50;
const WIDE = 100;
const PROBED_ROWS = 500;

export function tableShapeOf(candidates: Candidate[], features: number, rows: number, classCount: number): TableShape {
  const categories = candidates.filter(({ type }) => type !== 'number' && type !== 'timestamp');
  const filled = sum(candidates, ({ column }) => {
    if (column.kind === 'category') return 1;
    const probed = column.values.subarray(0, PROBED_ROWS);
    return probed.filter((value) => value !== 0 && !Number.isNaN(value)).length / probed.length;
  });
  return {
    rows,
    outputs: outputWidth(classCount),
    numbers: features - categories.length,
    categories: categories.length,
    manyLevels: categories.filter(({ distinct, texts }) => distinct > MANY_LEVELS && distinct < 0.8 * texts.length)
      .length,
    texts: categories.filter(({ type }) => type === 'text').length,
    isSparse: features > WIDE && filled < 0.15 * features,
  };
}
