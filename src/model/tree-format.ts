import { categoriesOf, numbersOf, type Table } from '../core/table.ts';
import { matchLevels } from '../features/levels.ts';
import { type Objective, objectiveOf } from './objective.ts';

export type TreeFeature = { name: string; kind: 'number' } | { name: string; kind: 'category'; levels: string[] };

export const LEAF = -1;
/** The threshold of a split that parts the missing values from all numbers. */
export const ANY_NUMBER = Number.MAX_VALUE;

/** The first five arrays hold one entry for each node. The root is node 0, and children come after their parent. */
export interface Tree {
  /** The index of the feature that the node tests, or LEAF. */
  feature: number[];
  /** A number goes left when it is at most this. A category goes left when it is in `levelSets` at this index. */
  split: number[];
  /** 1 when a missing value goes left. */
  missingLeft: number[];
  /** The left child, which the right one follows. For a leaf, where its `leafWidth` numbers start in `values`. */
  next: number[];
  /** How many training rows reached the node. */
  rows: number[];
  /** Ascending indexes into a feature's levels. */
  levelSets: number[][];
  values: number[];
}

/** A forest's tree as bytes in base64: see tree-packing.ts. */
export type PackedTree = string;

/** Its trees all have one form. */
export interface TreeModel<Form = Tree | PackedTree> {
  kind: 'trees';
  /** 0 for regression. */
  classCount: number;
  /** Absent in format 1. */
  objective?: Objective;
  /** A forest averages its leaves. Boosting adds them up, and passes the sums through its link. */
  ensemble: 'forest' | 'boosting';
  features: TreeFeature[];
  /** Added to each output's mean or sum. */
  base: number[];
  trees: Form[];
}

export function isPacked(model: TreeModel): model is TreeModel<PackedTree> {
  return typeof model.trees[0] === 'string';
}

export function treeObjective(model: TreeModel): Objective {
  return model.ensemble === 'forest' ? { ...objectiveOf(model), link: 'identity' } : objectiveOf(model);
}

/** A forest's leaf holds every output, while boosting's trees take the outputs in turn. */
export function leafWidth(model: TreeModel): number {
  return model.ensemble === 'forest' ? model.base.length : 1;
}

/** The output that the first number in this tree's leaves belongs to. */
export function firstOutput(model: TreeModel, treeIndex: number): number {
  return model.ensemble === 'forest' ? 0 : treeIndex % model.base.length;
}

/** Gives a row's features as trees test them: a number, a level's index (negative if unknown), or NaN if missing. */
export function rowReader(features: TreeFeature[], table: Table): (row: number) => number[] {
  const columns = features.map((feature) => {
    if (feature.kind === 'number') return { values: numbersOf(table, feature.name), places: undefined };
    const column = categoriesOf(table, feature.name);
    return { values: column.codes, places: matchLevels(column, feature.levels) };
  });
  return (row) => {
    const cells: number[] = [];
    for (const { values, places } of columns) {
      cells.push(places === undefined ? values[row] : values[row] < 0 ? Number.NaN : places[values[row]]);
    }
    return cells;
  };
}

/** The child of `node` that a row goes to. */
export function childFor(features: TreeFeature[], tree: Tree, node: number, row: number[]): number {
  const feature = tree.feature[node];
  const value = row[feature];
  let goesLeft: boolean;
  if (Number.isNaN(value)) goesLeft = tree.missingLeft[node] === 1;
  else if (features[feature].kind === 'number') goesLeft = value <= tree.split[node];
  else goesLeft = tree.levelSets[tree.split[node]].includes(value);
  return tree.next[node] + (goesLeft ? 0 : 1);
}

export function leafFor(features: TreeFeature[], tree: Tree, row: number[]): number {
  let node = 0;
  while (tree.feature[node] !== LEAF) node = childFor(features, tree, node, row);
  return node;
}

export function depthOf(tree: Tree, node = 0): number {
  if (tree.feature[node] === LEAF) return 0;
  return 1 + Math.max(depthOf(tree, tree.next[node]), depthOf(tree, tree.next[node] + 1));
}

/** The mean of the leaves under `node`, over the training rows that reached it. */
export function meanLeaf(tree: Tree, node: number, width: number): number[] {
  const next = tree.next[node];
  if (tree.feature[node] === LEAF) return tree.values.slice(next, next + width);
  const right = meanLeaf(tree, next + 1, width);
  const leftShare = tree.rows[next] / tree.rows[node];
  return meanLeaf(tree, next, width).map((left, k) => leftShare * left + (1 - leftShare) * right[k]);
}
