import { allRows, type Table } from '../core/table.ts';
import { softmax } from './output.ts';
import { sumLeavesInBlocks } from './tree-blocks.ts';
import { firstOutput, leafFor, leafWidth, rowReader, type TreeModel } from './tree-format.ts';

export type { TreeModel } from './tree-format.ts';

/** Fewer rows than this do not repay compiling the model. Both ways add the same numbers in the same order. */
const FEWEST_FOR_BLOCKS = 64;

/** The model's output for these rows (by default all), in their order. */
export function predictTrees(model: TreeModel, table: Table, rows: Uint32Array = allRows(table.length)): Float64Array {
  const output = (rows.length < FEWEST_FOR_BLOCKS ? sumLeaves : sumLeavesInBlocks)(model, table, rows);
  const width = model.base.length;
  const divisor = model.ensemble === 'forest' ? model.trees.length : 1;
  for (let k = 0; k < width; k++) {
    for (let at = k; at < output.length; at += width) output[at] = model.base[k] + output[at] / divisor;
  }
  if (model.ensemble === 'forest' || model.classCount === 0) return output;
  if (width === 1) for (let at = 0; at < output.length; at++) output[at] = 1 / (1 + Math.exp(-output[at]));
  else softmax(output, width);
  return output;
}

function sumLeaves(model: TreeModel, table: Table, rows: Uint32Array): Float64Array {
  const width = model.base.length;
  const perLeaf = leafWidth(model);
  const sums = new Float64Array(rows.length * width);
  const read = rowReader(model.features, table);
  rows.forEach((row, i) => {
    const values = read(row);
    model.trees.forEach((tree, t) => {
      const leaf = tree.next[leafFor(model.features, tree, values)];
      for (let k = 0; k < perLeaf; k++) sums[i * width + firstOutput(model, t) + k] += tree.values[leaf + k];
    });
  });
  return sums;
}
