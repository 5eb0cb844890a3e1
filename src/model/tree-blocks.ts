// Prediction for many rows. Features become bins, and every kind of node becomes the same step without a branch:
//   node = child + turns[bins[row]]
// A node is four addresses: its feature's bins, its turns, its left child, and its values if it is a leaf.
// A turn is 0 for left or NODE_BYTES for right. A leaf is its own child and never turns.
import type { Table } from '../core/table.ts';
import { type Binning, binCount, binnerOf, MISSING_BIN } from '../features/bins.ts';
import { wasmBase64 } from '../kernels/tree-walk.ts';
import { depthOf, firstOutput, LEAF, leafWidth, type Tree, type TreeModel } from './tree-format.ts';
import { kernelLender, Layout } from './tree-memory.ts';

const BLOCK_ROWS = 512;
const NODE_BYTES = 16;

interface WalkKernels {
  addTree(root: number, depth: number, rows: number, sums: number, rowBytes: number, leafBytes: number): void;
}

/** Where a block's bins lie for one feature. Numbers have a second copy, in which missing values rank highest. */
interface Input {
  binning: Binning;
  missingLow: number;
  missingHigh: number;
  binOfThreshold: Map<number, number>;
}

interface Program {
  inputs: Input[];
  /** The start of the kernel's memory: room for the inputs, then the trees. */
  image: Uint8Array;
  trees: { root: number; depth: number }[];
  sums: number;
  bytes: number;
}

const lendKernels = kernelLender<WalkKernels>(wasmBase64);
const programs = new WeakMap<TreeModel, Program>();

/** For each row and output, the sum of the leaves that the row reaches. */
export function sumLeavesInBlocks(model: TreeModel, table: Table, rows: Uint32Array): Float64Array {
  const program = programs.get(model) ?? compile(model);
  programs.set(model, program);
  const { run, memory } = lendKernels(program.bytes);
  new Uint8Array(memory.buffer).set(program.image);
  const binsAt = (address: number): Int32Array => new Int32Array(memory.buffer, address, BLOCK_ROWS);
  const fillers = program.inputs.map(({ binning, missingLow, missingHigh }) => {
    const [bin, low, high] = [binnerOf(binning, table), binsAt(missingLow), binsAt(missingHigh)];
    return (block: Uint32Array): void => {
      bin(block, low);
      if (binning.kind === 'number') raiseMissing(low, high, binCount(binning));
    };
  });

  const width = model.base.length;
  const leafBytes = 8 * leafWidth(model);
  const sums = new Float64Array(memory.buffer, program.sums, BLOCK_ROWS * width);
  const output = new Float64Array(rows.length * width);
  for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
    const block = rows.subarray(start, start + BLOCK_ROWS);
    for (const fill of fillers) fill(block);
    sums.fill(0);
    program.trees.forEach(({ root, depth }, t) => {
      run.addTree(root, depth, block.length, program.sums + 8 * firstOutput(model, t), 8 * width, leafBytes);
    });
    output.set(sums.subarray(0, block.length * width), start * width);
  }
  return output;
}

function raiseMissing(low: Int32Array, high: Int32Array, top: number): void {
  for (let i = 0; i < low.length; i++) high[i] = low[i] === MISSING_BIN ? top : low[i];
}

/** Bins that part numbers at just the thresholds that the trees use. */
function planInputs({ features, trees }: TreeModel, layout: Layout): Input[] {
  const used = features.map(() => new Set<number>());
  for (const { feature, split } of trees) {
    for (let node = 0; node < feature.length; node++) if (feature[node] !== LEAF) used[feature[node]].add(split[node]);
  }
  return features.map((feature, f) => {
    const thresholds = feature.kind === 'number' ? [...used[f]].sort((a, b) => a - b) : [];
    return {
      binning: feature.kind === 'number' ? { ...feature, thresholds } : feature,
      missingLow: layout.reserve(4 * BLOCK_ROWS),
      missingHigh: layout.reserve(4 * BLOCK_ROWS),
      binOfThreshold: new Map(thresholds.map((threshold, i) => [threshold, i + 1])),
    };
  });
}

function compile(model: TreeModel): Program {
  const layout = new Layout();
  const inputs = planInputs(model, layout);
  // All tests of numbers share one run of lefts and then rights, each entering it at its own distance from the middle.
  const reach = inputs.reduce((most, { binning }) => Math.max(most, binCount(binning) + 1), 0);
  const lefts = layout.reserve(2 * reach);
  const turnBytes = (feature: number): number =>
    model.features[feature]?.kind === 'category' ? binCount(inputs[feature].binning) : 0;
  const places = model.trees.map((tree) => ({
    root: layout.reserve(NODE_BYTES * tree.feature.length),
    values: layout.reserve(8 * tree.values.length),
    turns: layout.reserve(tree.feature.reduce((sum, feature) => sum + turnBytes(feature), 0)),
    depth: depthOf(tree),
  }));
  const image = new Uint8Array(layout.bytes).fill(NODE_BYTES, lefts + reach, lefts + 2 * reach);

  const writeTree = (tree: Tree, { root, values, turns }: (typeof places)[number]): void => {
    const nodes = new Uint32Array(image.buffer, root, 4 * tree.feature.length);
    new Float64Array(image.buffer, values).set(tree.values);
    tree.feature.forEach((feature, node) => {
      if (feature === LEAF) {
        nodes.set([inputs[0].missingLow, lefts, root + NODE_BYTES * node, values + 8 * tree.next[node]], 4 * node);
        return;
      }
      const { binning, missingLow, missingHigh, binOfThreshold } = inputs[feature];
      const child = root + NODE_BYTES * tree.next[node];
      if (binning.kind === 'number') {
        const lastLeft = binOfThreshold.get(tree.split[node]) as number;
        nodes.set([tree.missingLeft[node] ? missingLow : missingHigh, lefts + reach - 1 - lastLeft, child], 4 * node);
        return;
      }
      nodes.set([missingLow, turns, child], 4 * node);
      image.fill(NODE_BYTES, turns + tree.missingLeft[node], turns + binCount(binning));
      for (const level of tree.levelSets[tree.split[node]]) image[turns + 1 + level] = 0;
      turns += binCount(binning);
    });
  };
  for (const [t, tree] of model.trees.entries()) writeTree(tree, places[t]);
  const sums = layout.reserve(8 * BLOCK_ROWS * model.base.length);
  return { inputs, image, trees: places, sums, bytes: layout.bytes };
}
