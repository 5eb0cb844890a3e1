// Finds leaves in small trees without walking them, in the manner of QuickScorer. A tree's leaves are the bits of a
// 64-bit mask, from left to right. A test that a row fails rules out the leaves to its left, and the first leaf that
// no test rules out is the row's. Each bin of each feature has its mask ready, for eight trees in one cache line, so
// a row costs one look-up a feature for all eight.
import { sum } from '../core/numbers.ts';
import { binCount, MISSING_BIN } from '../features/bins.ts';
import type { Layout } from '../wasm/memory.ts';
import { firstOutput, LEAF, leafWidth, type Tree, type TreeModel } from './tree-format.ts';
import type { Input, LeafFinder } from './tree-inputs.ts';

const MOST_LEAVES = 64;
const GROUP_TREES = 8;
/** The 32-bit words of one bin's masks for a group of trees. */
const BIN_WORDS = 2 * GROUP_TREES;
/** Past these, walking is quicker: masks that leave the cache cost more than the steps that they save. */
const MOST_FEATURES = 32;
const MOST_MASKS = 250_000;

interface Group {
  output: number;
  trees: Tree[];
  /** For each feature that these trees test, the address of its masks. */
  masks: Map<number, number>;
  /** The kernel's list of those features: the addresses of the bins and of the masks for each. */
  list: number;
  values: number;
}

export function suitsMasks(model: TreeModel<Tree>, inputs: Input[]): boolean {
  const used = inputs.filter(({ isUsed }) => isUsed);
  const masks = model.trees.length * sum(used, ({ binning }) => binCount(binning));
  const areSmall = leafWidth(model) === 1 && model.trees.every(({ values }) => values.length <= MOST_LEAVES);
  return areSmall && used.length <= MOST_FEATURES && masks <= MOST_MASKS;
}

export function planMasks(model: TreeModel<Tree>, inputs: Input[], layout: Layout): LeafFinder {
  const groups: Group[] = [];
  for (const output of model.base.keys()) {
    const own = model.trees.filter((_, t) => firstOutput(model, t) === output);
    for (let first = 0; first < own.length; first += GROUP_TREES) {
      const trees = own.slice(first, first + GROUP_TREES);
      const features = [...new Set(trees.flatMap(({ feature }) => feature))].filter((feature) => feature !== LEAF);
      const masks = new Map(features.map((f) => [f, layout.reserve(4 * BIN_WORDS * binCount(inputs[f].binning))]));
      const [list, values] = [layout.reserve(8 * masks.size), layout.reserve(8 * MOST_LEAVES * GROUP_TREES)];
      groups.push({ output, trees, masks, list, values });
    }
  }
  return {
    write(image) {
      for (const group of groups) writeGroup(image, group, inputs);
    },
    addLeaves(kernels, rows, sums) {
      for (const { output, masks, list, values } of groups) {
        kernels.addByMasks(list, list + 8 * masks.size, values, rows, sums + 8 * output, 8 * model.base.length);
      }
    },
  };
}

/** A group of fewer than eight trees leaves the others' masks full and their values 0, which adds nothing. */
function writeGroup(image: ArrayBuffer, { trees, masks, list, values }: Group, inputs: Input[]): void {
  new Uint32Array(image, list).set([...masks].flatMap(([feature, address]) => [inputs[feature].bins, address]));
  const tables: Int32Array[] = [];
  for (const [feature, address] of masks) {
    tables[feature] = new Int32Array(image, address, BIN_WORDS * binCount(inputs[feature].binning)).fill(-1);
  }
  trees.forEach((tree, t) => {
    const leaves = new Float64Array(image, values + 8 * MOST_LEAVES * t, MOST_LEAVES);
    const visit = (node: number, firstLeaf: number): number => {
      const feature = tree.feature[node];
      if (feature === LEAF) {
        leaves[firstLeaf] = tree.values[tree.next[node]];
        return firstLeaf + 1;
      }
      const firstRight = visit(tree.next[node], firstLeaf);
      ruleOut(tables[feature], failingBins(tree, node, inputs[feature]), t, firstLeaf, firstRight);
      return visit(tree.next[node] + 1, firstRight);
    };
    visit(0, 0);
  });
  for (const feature of masks.keys()) if (inputs[feature].binning.kind === 'number') carryUp(tables[feature]);
}

/** The bins that go right. For a number, the lowest stands for those above it, until `carryUp`. */
function failingBins(tree: Tree, node: number, { binning, binOfThreshold }: Input): number[] {
  const bins = tree.missingLeft[node] ? [] : [MISSING_BIN];
  if (binning.kind === 'number') return [...bins, 1 + (binOfThreshold.get(tree.split[node]) as number)];
  const passing = tree.levelSets[tree.split[node]];
  for (let level = 0, passed = 0; level <= binning.levels.length; level++) {
    if (passed < passing.length && passing[passed] === level) passed++;
    else bins.push(level + 1);
  }
  return bins;
}

/** Clears the leaves from `start` to `end` in these bins' masks for tree `t`. */
function ruleOut(table: Int32Array, bins: number[], t: number, start: number, end: number): void {
  const below = (leaf: number): number => (leaf <= 0 ? 0 : leaf >= 32 ? -1 : ~(-1 << leaf));
  const low = below(start) | ~below(end);
  const high = below(start - 32) | ~below(end - 32);
  for (let i = 0; i < bins.length; i++) {
    table[BIN_WORDS * bins[i] + 2 * t] &= low;
    table[BIN_WORDS * bins[i] + 2 * t + 1] &= high;
  }
}

/** A number fails every test that a smaller one fails. The missing bin stands apart. */
function carryUp(table: Int32Array): void {
  for (let word = 2 * BIN_WORDS; word < table.length; word++) table[word] &= table[word - BIN_WORDS];
}
