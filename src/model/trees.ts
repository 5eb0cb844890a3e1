import { allRows, type Table } from '../core/table.ts';
import { counted } from '../core/text.ts';
import type { ModelKind } from './kind.ts';
import { applyLink } from './objective.ts';
import { sumLeavesInBlocks } from './tree-blocks.ts';
import {
  firstOutput,
  isPacked,
  LEAF,
  leafFor,
  leafWidth,
  rowReader,
  type Tree,
  type TreeModel,
  treeObjective,
} from './tree-format.ts';
import { sumPackedLeaves } from './tree-packed-walk.ts';
import { repairTree } from './tree-repair.ts';
import { explainTrees } from './tree-shap.ts';
import { describeTree } from './tree-text.ts';
import { validateTrees } from './tree-validation.ts';

export type { TreeModel } from './tree-format.ts';

/** Fewer rows than this do not repay compiling the model. Both ways add the same numbers in the same order. */
const FEWEST_FOR_BLOCKS = 64;
const LEVELS_SHOWN = 3;

export const treeKind: ModelKind<TreeModel> = {
  predict: predictTrees,
  explain: (model, table) => explainTrees(model, table),
  describe(model) {
    const { length } = model.trees;
    const summary =
      model.ensemble === 'forest' ? `The mean of ${counted(length, 'tree')}` : counted(length, 'boosted tree');
    return { summary: `${summary}.`, tree: describeTree(model, LEVELS_SHOWN) };
  },
  reads: splitFeatures,
  validate: validateTrees,
  upgrade(stored) {
    if (stored.objective) return stored;
    const trees = stored.trees.map((tree) => repairTree(tree as Tree, stored.features));
    return { ...stored, objective: treeObjective(stored), trees };
  },
};

/** The features that some tree splits on. A fully grown tree is taken to split on all. */
function splitFeatures(model: TreeModel): string[] {
  const isUsed = model.features.map(() => isPacked(model));
  for (const tree of model.trees) {
    if (typeof tree !== 'string') for (const feature of tree.feature) if (feature !== LEAF) isUsed[feature] = true;
  }
  return model.features.filter((_, f) => isUsed[f]).map(({ name }) => name);
}

/** The model's output for these rows (by default all), in their order. */
export function predictTrees(model: TreeModel, table: Table, rows?: Uint32Array): Float64Array {
  return applyLink(treeObjective(model), rawScores(model, table, rows));
}

/** The same before the link, such as log-odds. */
export function rawScores(model: TreeModel, table: Table, rows: Uint32Array = allRows(table.length)): Float64Array {
  const sumPlain = rows.length < FEWEST_FOR_BLOCKS ? sumLeaves : sumLeavesInBlocks;
  const scores = isPacked(model)
    ? sumPackedLeaves(model, table, rows)
    : sumPlain(model as TreeModel<Tree>, table, rows);
  const width = model.base.length;
  const divisor = model.ensemble === 'forest' ? model.trees.length : 1;
  for (let k = 0; k < width; k++) {
    for (let at = k; at < scores.length; at += width) scores[at] = model.base[k] + scores[at] / divisor;
  }
  return scores;
}

function sumLeaves(model: TreeModel<Tree>, table: Table, rows: Uint32Array): Float64Array {
  const width = model.base.length;
  const perLeaf = leafWidth(model);
  const sums = new Float64Array(rows.length * width);
  const values = Array.from(rows, rowReader(model.features, table));
  model.trees.forEach((tree, t) => {
    for (let i = 0, at = firstOutput(model, t); i < values.length; i++, at += width) {
      const leaf = tree.next[leafFor(model.features, tree, values[i])];
      for (let k = 0; k < perLeaf; k++) sums[at + k] += tree.values[leaf + k];
    }
  });
  return sums;
}
