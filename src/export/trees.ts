// Trees as one TreeEnsembleRegressor. It compares and adds doubles, but rounds each sum to a float, which would leave
// no digits of a blend or a bound near 0. So a leaf is cut into slices, each summed as an output of its own.
import { sum } from '../core/numbers.ts';
import {
  firstOutput,
  LEAF,
  leafWidth,
  type Tree,
  type TreeFeature,
  type TreeModel,
  treeObjective,
} from '../model/tree-format.ts';
import { plainTree } from '../model/tree-packing.ts';
import { levelCells } from './cells.ts';
import { type Attribute, attribute, type Value } from './graph.ts';
import { linked } from './link.ts';
import { Message } from './protobuf.ts';
import { Inexpressible, type Scope } from './scope.ts';

/** A node takes about 45 bytes, and a graph must fit in one answer. */
const MOST_NODES = 8e6;

/** Three hold all of a double's digits. */
const SLICES = 3;
/** A float holds every whole number up to twice this. */
const WHOLE_FLOATS = 2 ** 23;

const modes = { leaf: Buffer.from('LEAF'), atMost: Buffer.from('BRANCH_LEQ'), equal: Buffer.from('BRANCH_EQ') };
const integerLists = [
  ...['nodes_treeids', 'nodes_nodeids', 'nodes_featureids', 'nodes_truenodeids', 'nodes_falsenodeids'],
  ...['nodes_missing_value_tracks_true', 'target_treeids', 'target_nodeids', 'target_ids'],
];

export function treeOutput(scope: Scope, model: TreeModel): Value {
  const { graph } = scope;
  const ensemble = new Ensemble(model);
  for (const [t, tree] of model.trees.entries()) ensemble.add(plainTree(tree, model), t);
  const used = ensemble.places.size > 0 ? [...ensemble.places.keys()] : [0];
  const made: Value[] = [];
  for (const key of used) made[key >> 1] ??= columnOf(scope, model.features[key >> 1]);
  const columns = graph.sideBySide(used.map((key) => made[key >> 1]));
  const sums = graph.cast(graph.apply('TreeEnsembleRegressor', [columns], ensemble.attributes()), 'double');
  const slices = ensemble.units.map((unit, slice) => {
    const places = model.base.map((_, output) => slice * model.base.length + output);
    return graph.apply('Mul', [graph.pickColumns(sums, places), unit]);
  });
  const total = graph.sum(slices);
  const leaves = model.ensemble === 'forest' ? graph.apply('Div', [total, model.trees.length]) : total;
  return linked(graph, treeObjective(model), graph.sum([graph.doubles(model.base), leaves]));
}

/**
 * The unit of each slice, a power of two. Every slice but the last is a whole number of its unit, so large that the sum
 * over the trees is exact in a float. The shares of several classes cannot cancel, so one slice does for them.
 */
function sliceUnits(model: TreeModel): number[] {
  const largestLeaf = (tree: Tree): number => tree.values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const unitFor = (bound: number): number => 2 ** Math.ceil(Math.log2(bound)) / WHOLE_FLOATS;
  const units = [unitFor(sum(model.trees, (tree) => largestLeaf(plainTree(tree, model))) || 1)];
  while (leafWidth(model) === 1 && units.length < SLICES) {
    units.push(unitFor((model.trees.length * units[units.length - 1]) / 2));
  }
  return units;
}

/** A level is its index, and a missing one follows them. */
function columnOf(scope: Scope, feature: TreeFeature): Value {
  if (feature.kind === 'number') return scope.number(feature.name);
  const { graph } = scope;
  const { cells } = levelCells(scope, { ...feature, missing: true });
  return graph.cast(graph.apply('Unsqueeze', [cells, graph.integers([1])]), 'double');
}

class Ensemble {
  /** The column of each feature that is tested, under twice its index, plus 1 for a second copy. */
  readonly places = new Map<number, number>();
  readonly units: number[];
  private readonly model: TreeModel;
  private readonly integers = integerLists.map(() => new Message());
  private readonly modes: Uint8Array[] = [];
  private readonly thresholds = new Message();
  private readonly weights = new Message();

  constructor(model: TreeModel) {
    this.model = model;
    this.units = sliceUnits(model);
  }

  /** A test of several levels becomes a chain of tests of one, which all lead to the same left child. */
  add(tree: Tree, t: number): void {
    const chains = tree.feature.map((_, node) => this.levelsAt(tree, node));
    const [ids, copies] = [[0], new Uint8Array(chains.length)];
    for (const [node, levels] of chains.entries()) ids.push(ids[node] + (levels?.length ?? 1));
    tree.feature.forEach((feature, node) => {
      const id = ids[node];
      if (feature === LEAF) {
        this.addLeaf(tree, t, node, id);
        return;
      }
      // ONNX Runtime merges successive tests of one column if their leaves look alike, and judges by one output only.
      // So a category has two columns, and a node tests the one that its parent does not.
      const copy = chains[node] ? copies[node] : 0;
      copies.fill(1 - copy, tree.next[node], tree.next[node] + 2);
      const column = this.places.get(2 * feature + copy) ?? this.places.size;
      this.places.set(2 * feature + copy, column);
      const [left, right] = [ids[tree.next[node]], ids[tree.next[node] + 1]];
      const levels = chains[node];
      if (!levels) this.addNode(modes.atMost, tree.split[node], [t, id, column, left, right, tree.missingLeft[node]]);
      levels?.forEach((level, i) => {
        this.addNode(modes.equal, level, [t, id + i, column, left, i + 1 < levels.length ? id + i + 1 : right, 0]);
      });
    });
    if (this.modes.length > MOST_NODES)
      throw new Inexpressible(`its trees take over ${MOST_NODES / 1e6} million nodes`, 'with fewer or smaller trees');
  }

  attributes(): Record<string, Attribute> {
    return {
      ...Object.fromEntries(integerLists.map((name, i) => [name, attribute.integers(this.integers[i])])),
      nodes_modes: attribute.texts(this.modes),
      nodes_values_as_tensor: attribute.doubles(this.thresholds),
      target_weights: attribute.floats(this.weights),
      n_targets: attribute.integer(this.units.length * this.model.base.length),
    };
  }

  /** The levels that go left, if the node tests a category. */
  private levelsAt(tree: Tree, node: number): number[] | undefined {
    const feature = this.model.features[tree.feature[node]];
    if (feature?.kind !== 'category') return undefined;
    const levels = [...tree.levelSets[tree.split[node]], ...(tree.missingLeft[node] ? [feature.levels.length] : [])];
    return levels.length > 0 ? levels : [-1];
  }

  private addLeaf(tree: Tree, t: number, node: number, id: number): void {
    const { model, integers, units } = this;
    this.addNode(modes.leaf, 0, [t, id, 0, 0, 0, 0]);
    for (let k = 0; k < leafWidth(model); k++) {
      let rest = tree.values[tree.next[node] + k];
      for (const [slice, unit] of units.entries()) {
        const weight = slice + 1 < units.length ? Math.round(rest / unit) : rest / unit;
        rest -= weight * unit;
        if (weight === 0 && k + slice > 0) continue;
        const output = slice * model.base.length + firstOutput(model, t) + k;
        for (const [i, value] of [t, id, output].entries()) integers[6 + i].varint(value);
        this.weights.float(weight);
      }
    }
  }

  /** `fields` are in the order of `integerLists`. */
  private addNode(mode: Uint8Array, threshold: number, fields: number[]): void {
    for (let i = 0; i < fields.length; i++) this.integers[i].varint(fields[i]);
    this.modes.push(mode);
    this.thresholds.double(threshold);
  }
}
