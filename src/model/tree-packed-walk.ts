// Finds leaves in packed trees as they are. A block of rows goes down each tree together, and is parted at each node,
// so a node is read once a block, and only if a row reaches it.
import { allRows, categoriesOf, gather, numbersOf, type Table } from '../core/table.ts';
import { matchLevels } from '../features/levels.ts';
import type { PackedTree, TreeFeature, TreeModel } from './tree-format.ts';
import { PackedReader, ROOT } from './tree-packing.ts';

/** A block's features are copied, so wide tables take fewer rows at a time. */
const BLOCK_VALUES = 4e6;
const MOST_BLOCK_ROWS = 65_536;

const readersOf = new WeakMap<PackedTree[], PackedReader[]>();

/** For each row and output, the sum of the leaves that the row reaches. */
export function sumPackedLeaves(model: TreeModel<PackedTree>, table: Table, rows: Uint32Array): Float64Array {
  const readers = readersOf.get(model.trees) ?? model.trees.map((tree) => new PackedReader(tree));
  readersOf.set(model.trees, readers);
  const width = model.base.length;
  const sums = new Float64Array(rows.length * width);
  const step = Math.min(MOST_BLOCK_ROWS, Math.ceil(BLOCK_VALUES / model.features.length));
  for (let start = 0; start < rows.length; start += step) {
    const some = rows.subarray(start, start + step);
    const block = new Block(model, table, some, sums.subarray(start * width));
    for (const reader of readers) block.descend(reader, ROOT, 0, some.length);
  }
  return sums;
}

class Block {
  private readonly features: TreeFeature[];
  private readonly table: Table;
  private readonly rows: Uint32Array;
  private readonly sums: Float64Array;
  /** The block's rows, by their place in it. A node's are a range of these. */
  private readonly list: Uint32Array;
  private readonly leaf: Float64Array;
  /** Each feature, once a tree has asked for it. A level is 2 plus its index, an unknown one 0 and a missing one 1. */
  private readonly numbers: (Float64Array | undefined)[];
  private readonly levels: (Int32Array | undefined)[];
  /** For each of those, the last visit to a node at which it went left. */
  private readonly leftAt: Float64Array;
  private visit = 0;

  constructor({ features, base }: TreeModel, table: Table, rows: Uint32Array, sums: Float64Array) {
    this.features = features;
    this.table = table;
    this.rows = rows;
    this.sums = sums;
    this.list = allRows(rows.length);
    this.leaf = new Float64Array(base.length);
    this.numbers = features.map(() => undefined);
    this.levels = features.map(() => undefined);
    const mostLevels = features.reduce((most, each) => Math.max(most, 'levels' in each ? each.levels.length : 0), 0);
    this.leftAt = new Float64Array(2 + mostLevels);
  }

  descend(tree: PackedReader, node: number, start: number, end: number): void {
    tree.at = node;
    const tag = tree.varint();
    if (tag & 1) {
      const { list, sums, leaf } = this;
      const width = leaf.length;
      tree.leaf(leaf);
      for (let i = start; i < end; i++) for (let k = 0; k < width; k++) sums[list[i] * width + k] += leaf[k];
      return;
    }
    const isNumber = this.features[tag >> 3].kind === 'number';
    const middle = isNumber ? this.partByNumber(tree, tag, start, end) : this.partByLevel(tree, tag, start, end);
    const leftBytes = tree.varint();
    const left = tree.at;
    if (middle > start) this.descend(tree, left, start, middle);
    if (middle < end) this.descend(tree, left + leftBytes, middle, end);
  }

  // Neither of these branches on a row's side, since it could not be predicted.
  private partByNumber(tree: PackedReader, tag: number, start: number, end: number): number {
    const { list } = this;
    this.numbers[tag >> 3] ??= gather(numbersOf(this.table, this.features[tag >> 3].name), this.rows);
    const values = this.numbers[tag >> 3] as Float64Array;
    const threshold = tree.threshold(tag);
    const missingLeft = (tag & 2) !== 0;
    let middle = start;
    for (let i = start; i < end; i++) {
      const row = list[i];
      list[i] = list[middle];
      list[middle] = row;
      middle += missingLeft ? 1 - +(values[row] > threshold) : +(values[row] <= threshold);
    }
    return middle;
  }

  private partByLevel(tree: PackedReader, tag: number, start: number, end: number): number {
    const { list, leftAt } = this;
    this.levels[tag >> 3] ??= this.readLevels(this.features[tag >> 3]);
    const levels = this.levels[tag >> 3] as Int32Array;
    const visit = ++this.visit;
    if (tag & 2) leftAt[1] = visit;
    for (let count = tree.varint(); count > 0; count--) leftAt[2 + tree.varint()] = visit;
    let middle = start;
    for (let i = start; i < end; i++) {
      const row = list[i];
      list[i] = list[middle];
      list[middle] = row;
      middle += +(leftAt[levels[row]] >= visit);
    }
    return middle;
  }

  private readLevels(feature: TreeFeature): Int32Array {
    const column = categoriesOf(this.table, feature.name);
    const places = matchLevels(column, 'levels' in feature ? feature.levels : []);
    const levels = new Int32Array(this.rows.length);
    for (let i = 0; i < levels.length; i++) {
      const code = column.codes[this.rows[i]];
      levels[i] = code < 0 ? 1 : places[code] < 0 ? 0 : 2 + places[code];
    }
    return levels;
  }
}
