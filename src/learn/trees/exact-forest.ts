// ml-random-forest tries every threshold, but knows only numbers: no categories, missing values or weights. So it is
// given numbers that stand for those, and its trees are translated back. Leaves are then filled from all training rows.
import { createRequire } from 'node:module';
import { InputError } from '../../core/errors.ts';
import { mix } from '../../core/random.ts';
import { categoriesOf } from '../../core/table.ts';
import { formatCount } from '../../core/text.ts';
import { fitLevels } from '../../features/levels.ts';
import { outputWidth } from '../../model/output.ts';
import { rowReader, type TreeFeature, type TreeModel } from '../../model/tree-format.ts';
import type { ExactForestParams } from '../../spec/tree-params.ts';
import type { Learner, TrainingSet } from '../learner.ts';
import { flatten, type Node, savedBytes } from './nodes.ts';
import { seedOf, subsetSize } from './sampling.ts';
import { keyOf, type Outcome, sharingLearner } from './sharing.ts';
import { MOST_RANKED, type StandIn, standInFor } from './stand-ins.ts';
import { labelScaleOf } from './targets.ts';

/** The library's time grows with the square of the rows. */
export const MOST_EXACT_ROWS = 2000;
/** The library fails on a sample that leaves no row out, which is likely with very few rows. */
const FEWEST_TO_SAMPLE = 30;

/** A node of ml-cart, which has children only if it splits. */
interface LibraryNode {
  splitColumn: number;
  splitValue: number;
  /** For regression, the squared error that the best split leaves. */
  gain?: number;
  left?: LibraryNode;
  right?: LibraryNode;
}

interface LibraryForest {
  train(rows: number[][], labels: number[]): void;
  estimators: { root: LibraryNode }[];
  /** For each tree, the features behind its columns. */
  indexes: number[][];
}

type Library = Record<'RandomForestClassifier' | 'RandomForestRegression', new (options: object) => LibraryForest>;

/** One forest serves every smaller `numTrees`. */
export const exactForest: Learner<ExactForestParams, TreeModel> = sharingLearner(
  {
    shareKey: (params) => keyOf({ ...params, numTrees: 0 }),
    workingBytes({ rows, features, classCount }, { numTrees, maxDepth }) {
      const kept = Math.min(rows, MOST_EXACT_ROWS);
      // The library copies the rows at every level of a tree.
      const copies = 3 * (maxDepth + 2) * kept * (8 * features.length + 200);
      return copies + 3 * savedBytes(numTrees, maxDepth, kept, outputWidth(classCount));
    },
  },
  fitExactForests,
);

function fitExactForests(set: TrainingSet, group: ExactForestParams[]): Outcome<TreeModel>[] {
  const { table, rows, classCount } = set;
  if (rows.length > MOST_EXACT_ROWS) {
    const sizes = `at most ${formatCount(MOST_EXACT_ROWS)} training rows, and there are ${formatCount(rows.length)}`;
    throw new InputError(`exact-forest takes ${sizes}. Use the algorithm random-forest, or lower split.sample.`);
  }
  const features = set.features.map(({ name, kind }): TreeFeature => {
    if (kind === 'number') return { name, kind };
    const commonest = fitLevels(categoriesOf(table, name), rows).slice(0, MOST_RANKED);
    return { name, kind, levels: commonest.map(({ level }) => level) };
  });
  const { center, unit } = labelScaleOf(set);
  const labels = Array.from(rows, (row) => (set.label[row] - center) / unit);
  const values = Array.from(rows, rowReader(features, table));
  const standIns = features.map((feature, f) => standInFor(feature, f, values, labels));
  const matrix = labels.map((_, i) => standIns.map(({ numbers }) => numbers[i]));
  const numTrees = Math.max(...group.map((params) => params.numTrees));
  const library = trainLibrary(set, matrix, labels, { ...group[0], numTrees });

  const width = outputWidth(classCount);
  const sumsOver = (members: number[]): number[] => {
    const sums = new Array<number>(1 + width).fill(0);
    for (const i of members) {
      const weight = set.weight?.[rows[i]] ?? 1;
      sums[0] += weight;
      if (width === 1) sums[1] += weight * labels[i];
      else sums[1 + labels[i]] += weight;
    }
    return sums;
  };
  const leafValues = ({ sums }: Node): number[] => sums.slice(1).map((sum) => (sum / sums[0]) * unit);
  const trees = library.estimators.map(({ root }, t) => {
    const columns = library.indexes[t].map((feature) => standIns[feature]);
    return flatten(translate(root, columns, [...labels.keys()], sumsOver), leafValues);
  });

  const base = new Array<number>(width).fill(center);
  const warnings = set.weight ? ['exact-forest weighs rows in its leaves, but not when it chooses splits.'] : [];
  return group.map((params) => ({
    model: { kind: 'trees', classCount, ensemble: 'forest', features, base, trees: trees.slice(0, params.numTrees) },
    warnings,
  }));
}

function trainLibrary(
  set: TrainingSet,
  matrix: number[][],
  labels: number[],
  params: ExactForestParams,
): LibraryForest {
  // Required here rather than imported, so that only this algorithm pays for loading it.
  const library: Library = createRequire(import.meta.url)('ml-random-forest');
  const count = set.features.length;
  const size = subsetSize(params.featureSubsetStrategy, count, set.classCount > 0 ? 'sqrt' : 'onethird');
  const forest = new library[set.classCount > 0 ? 'RandomForestClassifier' : 'RandomForestRegression']({
    nEstimators: params.numTrees,
    // The library reads 1 as "all", so one feature is asked for as a share that rounds down to it.
    maxFeatures: size > 1 ? size : Math.min(1, 1.5 / count),
    replacement: false,
    useSampleBagging: labels.length >= FEWEST_TO_SAMPLE,
    noOOB: true,
    seed: mix(seedOf(params.seed, set.seed), 0) | 0,
    // For regression it compares this threshold with the error left, so at its default a perfect split is refused.
    treeOptions: { maxDepth: params.maxDepth, minNumSamples: 1, gainThreshold: -1 },
  });
  forest.train(matrix, labels);
  // Even so it finds a perfect split of the root and then does not make it.
  for (const { root } of set.classCount === 0 && params.maxDepth > 0 ? forest.estimators : []) {
    if (root.gain === 0 && !root.left) Object.assign(root, { left: {}, right: {} });
  }
  return forest;
}

function translate(
  from: LibraryNode,
  columns: StandIn[],
  members: number[],
  sumsOver: (members: number[]) => number[],
): Node {
  const node: Node = { rows: members.length, sums: sumsOver(members) };
  if (!from.left || !from.right) return node;
  const { numbers, testBelow } = columns[from.splitColumn];
  const { test, swaps } = testBelow(from.splitValue);
  const below = translate(
    from.left,
    columns,
    members.filter((i) => numbers[i] < from.splitValue),
    sumsOver,
  );
  const above = translate(
    from.right,
    columns,
    members.filter((i) => numbers[i] >= from.splitValue),
    sumsOver,
  );
  return { ...node, branch: { test, left: swaps ? above : below, right: swaps ? below : above } };
}
