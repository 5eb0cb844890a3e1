// ml-random-forest tries every threshold, but knows only numbers: no categories, missing values or weights. So it is
// given an ordinal encoding of those, and its trees are translated back. Leaves are then filled from all training rows.
import { createRequire } from 'node:module';
import { InputError } from '../../core/errors.ts';
import { mix } from '../../core/random.ts';
import { categoriesOf, gather } from '../../core/table.ts';
import { formatCount } from '../../core/text.ts';
import { binLevels } from '../../features/bins.ts';
import { outputWidth } from '../../model/output.ts';
import { rowReader, type TreeModel } from '../../model/tree-format.ts';
import { type ExactForestParams, exactForestParams } from '../../spec/tree-params.ts';
import { checkedPlaces, savedFault } from '../check-saved.ts';
import type { ProblemSize, TrainingSet } from '../learner.ts';
import { forestLosses, forestObjective } from './averaging.ts';
import { poolingWarnings, savedFeatures } from './columns.ts';
import { plainBytes } from './cost.ts';
import { flatten, type Node } from './nodes.ts';
import { encodeOrdinally, MOST_RANKED, type OrdinalEncoding } from './ordinal-encoding.ts';
import { seedOf, subsetSize } from './sampling.ts';
import { keyOf, sharingLearner, type TreeFit, type TreeLearner } from './sharing.ts';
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

function modelBytes({ rows, classCount }: ProblemSize, { numTrees, maxDepth }: ExactForestParams): number {
  return plainBytes(numTrees * Math.min(2 ** maxDepth, rows, MOST_EXACT_ROWS), outputWidth(classCount));
}

/** One forest serves every smaller `numTrees`. */
export const exactForest: TreeLearner<ExactForestParams> = sharingLearner(
  {
    params: exactForestParams,
    losses: forestLosses,
    shareKey: (params) => keyOf({ ...params, numTrees: 0 }),
    work: ({ rows, features }, { numTrees }) => 40 * numTrees * features.length * Math.min(rows, MOST_EXACT_ROWS) ** 2,
    workingBytes(size, params) {
      // The library copies the rows at every level of a tree.
      const copies = 3 * (params.maxDepth + 2) * Math.min(size.rows, MOST_EXACT_ROWS);
      return copies * (8 * size.features.length + 200) + 3 * modelBytes(size, params);
    },
  },
  fitExactForests,
);

function fitExactForests(set: TrainingSet, group: ExactForestParams[]): TreeFit[] {
  const { table, rows, classCount } = set;
  if (rows.length > MOST_EXACT_ROWS) {
    const sizes = `at most ${formatCount(MOST_EXACT_ROWS)} training rows, and there are ${formatCount(rows.length)}`;
    throw new InputError(`exact-forest takes ${sizes}. Use the algorithm random-forest, or lower split.sample.`);
  }
  const binnings = set.features.map(({ name, kind }) =>
    kind === 'number' ? { name, kind } : binLevels(name, categoriesOf(table, name), rows, MOST_RANKED),
  );
  const features = savedFeatures({ binnings });
  const { center, unit } = labelScaleOf(set);
  const labels = Array.from(rows, (row) => (set.label[row] - center) / unit);
  const values = Array.from(rows, rowReader(features, table));
  const encodings = features.map((feature, f) => encodeOrdinally(feature, f, values, labels));
  const matrix = labels.map((_, i) => encodings.map(({ numbers }) => numbers[i]));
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
  const places = checkedPlaces(rows.length);
  const grown = library.estimators.map(({ root }, t) => {
    const columns = library.indexes[t].map((feature) => encodings[feature]);
    const leafOf: Node[] = [];
    const leaf = (members: number[]): Node => {
      const node = { rows: members.length, sums: sumsOver(members) };
      for (const i of members) leafOf[i] = node;
      return node;
    };
    const tree = flatten(translate(root, columns, [...labels.keys()], leaf), leafValues);
    return { tree, checked: [...places].flatMap((i) => leafValues(leafOf[i])) };
  });

  const base = new Array<number>(width).fill(center);
  const warnings = poolingWarnings({ binnings });
  if (set.weight) warnings.push('exact-forest weighs rows in its leaves, but not when it chooses splits.');
  return group.map(({ numTrees }) => {
    const own = grown.slice(0, numTrees);
    const [objective, trees] = [forestObjective(set), own.map(({ tree }) => tree)];
    const model: TreeModel = { kind: 'trees', classCount, objective, ensemble: 'forest', features, base, trees };
    const fitted = own[0].checked.map(
      (_, i) => center + own.reduce((sum, each) => sum + each.checked[i], 0) / numTrees,
    );
    const error = savedFault(model, table, gather(rows, places), fitted, unit);
    return error ? { error } : { model, warnings };
  });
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
  columns: OrdinalEncoding[],
  members: number[],
  leaf: (members: number[]) => Node,
): Node {
  if (!from.left || !from.right) return leaf(members);
  const { numbers, testBelow } = columns[from.splitColumn];
  const { test, swaps } = testBelow(from.splitValue);
  const [below, above] = [from.left, from.right].map((child, side) => {
    const own = members.filter((i) => Number(numbers[i] >= from.splitValue) === side);
    return translate(child, columns, own, leaf);
  });
  return {
    rows: members.length,
    sums: [],
    branch: { test, left: swaps ? above : below, right: swaps ? below : above },
  };
}
