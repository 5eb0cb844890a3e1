// Finds leaves in trees of any size. Every kind of node becomes the same step, without a branch:
//   node = child + turns[bins[row]]
// A node is four addresses: its feature's bins, its turns, its left child, and its values if it is a leaf.
// A turn is 0 for left or NODE_BYTES for right. A leaf is its own child and never turns.
import { sum } from '../core/numbers.ts';
import { binCount } from '../features/bins.ts';
import { BLOCK_ROWS } from '../features/blocks.ts';
import type { Layout } from '../wasm/memory.ts';
import { depthOf, firstOutput, LEAF, leafWidth, type Tree, type TreeModel } from './tree-format.ts';
import type { Input, LeafFinder } from './tree-inputs.ts';

const NODE_BYTES = 16;

interface Place {
  root: number;
  values: number;
  turns: number;
  depth: number;
}

export function planWalk(model: TreeModel<Tree>, inputs: Input[], layout: Layout): LeafFinder {
  for (const input of inputs) if (input.binning.kind === 'number') input.missingHigh = layout.reserve(4 * BLOCK_ROWS);
  // All tests of numbers share one run of lefts and then rights, each entering it at its own distance from the middle.
  const reach = inputs.reduce((most, { binning }) => Math.max(most, binCount(binning) + 1), 0);
  const lefts = layout.reserve(2 * reach);
  const turnBytes = (feature: number): number =>
    model.features[feature]?.kind === 'category' ? binCount(inputs[feature].binning) : 0;
  const places = model.trees.map(
    (tree): Place => ({
      root: layout.reserve(NODE_BYTES * tree.feature.length),
      values: layout.reserve(8 * tree.values.length),
      turns: layout.reserve(sum(tree.feature, turnBytes)),
      depth: depthOf(tree),
    }),
  );

  const writeTree = (image: Uint8Array, tree: Tree, { root, values, turns }: Place): void => {
    const nodes = new Uint32Array(image.buffer, root, 4 * tree.feature.length);
    new Float64Array(image.buffer, values).set(tree.values);
    const put = (node: number, bins: number, ownTurns: number, child: number): void => {
      nodes[4 * node] = bins;
      nodes[4 * node + 1] = ownTurns;
      nodes[4 * node + 2] = child;
    };
    tree.feature.forEach((feature, node) => {
      if (feature === LEAF) {
        put(node, inputs[0].bins, lefts, root + NODE_BYTES * node);
        nodes[4 * node + 3] = values + 8 * tree.next[node];
        return;
      }
      const { binning, bins, missingHigh, binOfThreshold } = inputs[feature];
      const child = root + NODE_BYTES * tree.next[node];
      if (missingHigh) {
        const lastLeft = binOfThreshold.get(tree.split[node]) as number;
        put(node, tree.missingLeft[node] ? bins : missingHigh, lefts + reach - 1 - lastLeft, child);
        return;
      }
      put(node, bins, turns, child);
      image.fill(NODE_BYTES, turns + tree.missingLeft[node], turns + binCount(binning));
      for (const level of tree.levelSets[tree.split[node]]) image[turns + 1 + level] = 0;
      turns += binCount(binning);
    });
  };

  return {
    write(buffer) {
      const image = new Uint8Array(buffer).fill(NODE_BYTES, lefts + reach, lefts + 2 * reach);
      for (const [t, tree] of model.trees.entries()) writeTree(image, tree, places[t]);
    },
    addLeaves(kernels, rows, sums) {
      const [rowBytes, leafBytes] = [8 * model.base.length, 8 * leafWidth(model)];
      places.forEach(({ root, depth }, t) => {
        kernels.addByWalk(root, depth, rows, sums + 8 * firstOutput(model, t), rowBytes, leafBytes);
      });
    },
  };
}
