// Path-dependent TreeSHAP: a feature that is left out follows both branches, in proportion to their training rows.
//
// A leaf's part in the game is its value times one factor for each distinct feature on its path: `follows` (1 if the
// row passes all that feature's tests, else 0) when the feature is known, and `share` (of the training rows) when it
// is not. For such a product, a feature's Shapley value is
//   value * (follows - share) * the integral over t from 0 to 1 of the other features' (t * follows + (1 - t) * share)
// The integrand is a polynomial, so Gauss-Legendre quadrature is exact. Products pass down the tree and sums pass
// back up, which takes time in proportion to nodes * depth.
import { sum } from '../core/numbers.ts';
import { allRows, type Table } from '../core/table.ts';
import { scaleOf } from './objective.ts';
import type { Explanation } from './output.ts';
import {
  childFor,
  depthOf,
  firstOutput,
  isPacked,
  LEAF,
  leafWidth,
  meanLeaf,
  rowReader,
  type Tree,
  type TreeModel,
  treeObjective,
} from './tree-format.ts';
import { plainTree } from './tree-packing.ts';
import { creditPaths } from './tree-paths.ts';

/** Beyond this many characters of packed trees, Shapley values would take over ten milliseconds a row. */
const MOST_EXACT_LENGTH = 1e6;

export function explainTrees(saved: TreeModel, table: Table, rows: Uint32Array = allRows(table.length)): Explanation {
  const values = Array.from(rows, rowReader(saved.features, table));
  const isHuge = isPacked(saved) && sum(saved.trees, ({ length }) => length) > MOST_EXACT_LENGTH;
  const { base, contributions } = isHuge ? creditPaths(saved, values) : shapleyValues(saved, values);
  return {
    scale: scaleOf(treeObjective(saved)),
    features: saved.features.map(({ name }) => name),
    base,
    contributions,
  };
}

function shapleyValues(saved: TreeModel, rows: number[][]): Pick<Explanation, 'base' | 'contributions'> {
  const model = { ...saved, trees: saved.trees.map((tree) => plainTree(tree, saved)) };
  const width = model.base.length;
  const featureCount = model.features.length;
  const treeWeight = model.ensemble === 'forest' ? 1 / model.trees.length : 1;
  const base = [...model.base];
  const contributions = new Float64Array(rows.length * width * featureCount);
  const explainer = new Explainer(model, treeWeight, contributions);
  model.trees.forEach((tree, t) => {
    const first = firstOutput(model, t);
    for (const [k, mean] of meanLeaf(tree, 0, leafWidth(model)).entries()) base[first + k] += treeWeight * mean;
    for (const [i, row] of rows.entries()) explainer.add(tree, row, (i * width + first) * featureCount);
  });
  return { base, contributions };
}

class Explainer {
  private readonly model: TreeModel;
  private readonly contributions: Float64Array;
  private readonly width: number;
  private readonly points: number[];
  /** For each feature, its two factors on the path so far. */
  private readonly follows: Float64Array;
  private readonly shares: Float64Array;
  /** For each depth and point, the quadrature weight times the path's factors. */
  private readonly products: Float64Array[];
  /** For each depth, output and point, the sum of value * product over the leaves below. */
  private readonly sums: Float64Array[];

  constructor(model: TreeModel<Tree>, treeWeight: number, contributions: Float64Array) {
    const depth = model.trees.reduce((most, tree) => Math.max(most, depthOf(tree)), 1);
    const { points, weights } = gaussLegendre(Math.ceil(Math.min(depth, model.features.length) / 2));
    this.model = model;
    this.contributions = contributions;
    this.width = leafWidth(model);
    this.points = points;
    this.follows = new Float64Array(model.features.length).fill(1);
    this.shares = new Float64Array(model.features.length).fill(1);
    this.products = Array.from({ length: depth + 1 }, () => Float64Array.from(weights, (w) => w * treeWeight));
    this.sums = Array.from({ length: depth + 1 }, () => new Float64Array(this.width * points.length));
  }

  /** Adds the contributions of the tree under `node` for one row, whose first contribution is at `start`. */
  add(tree: Tree, row: number[], start: number, node = 0, depth = 0): void {
    const { points, width, follows, shares, contributions } = this;
    const count = points.length;
    const product = this.products[depth];
    const own = this.sums[depth];
    const feature = tree.feature[node];
    const next = tree.next[node];
    for (let k = 0; k < width; k++) {
      for (let p = 0; p < count; p++) own[k * count + p] = feature === LEAF ? tree.values[next + k] * product[p] : 0;
    }
    if (feature === LEAF) return;

    const taken = childFor(this.model.features, tree, node, row);
    const followed = follows[feature];
    const shared = shares[feature];
    const below = this.sums[depth + 1];
    for (let child = next; child <= next + 1; child++) {
      const follow = child === taken ? followed : 0;
      const share = (shared * tree.rows[child]) / tree.rows[node];
      follows[feature] = follow;
      shares[feature] = share;
      for (let p = 0; p < count; p++) {
        const ratio = (share + points[p] * (follow - share)) / (shared + points[p] * (followed - shared));
        this.products[depth + 1][p] = product[p] * ratio;
      }
      this.add(tree, row, start, child, depth + 1);
      for (let p = 0; p < count; p++) {
        // An earlier test of this feature credits these leaves with its own factor, which is taken back here.
        const credit =
          (follow - share) / (share + points[p] * (follow - share)) -
          (followed - shared) / (shared + points[p] * (followed - shared));
        for (let k = 0; k < width; k++) {
          contributions[start + k * follows.length + feature] += credit * below[k * count + p];
          own[k * count + p] += below[k * count + p];
        }
      }
    }
    follows[feature] = followed;
    shares[feature] = shared;
  }
}

/** Points in (0, 1) and weights that integrate every polynomial of degree below 2 * count. */
function gaussLegendre(count: number): { points: number[]; weights: number[] } {
  const points: number[] = [];
  const weights: number[] = [];
  for (let i = 0; i < count; i++) {
    let root = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    let slope = 0;
    for (let newtonStep = 0; newtonStep < 8; newtonStep++) {
      let [lower, value] = [1, root];
      for (let n = 2; n <= count; n++) [lower, value] = [value, ((2 * n - 1) * root * value - (n - 1) * lower) / n];
      slope = (count * (root * value - lower)) / (root * root - 1);
      root -= value / slope;
    }
    points.push((1 + root) / 2);
    weights.push(1 / ((1 - root * root) * slope * slope));
  }
  return { points, weights };
}
