// A fully grown tree has two nodes for each training row, so it is saved as bytes, in base64. They hold a checksum of
// the rest (4 bytes) and the unit of the leaves' values (a double), and then each node, its left and its right subtree:
//   branch  varint feature * 8 + isDouble * 4 + missingLeft * 2; a threshold as a float or a double, or a count of
//           levels and each level, as varints; then the length in bytes of the left subtree, as a varint
//   leaf    varint rows * 2 + 1; then its value as a float, or for several outputs a count of those that are not 0 and
//           the index of each, as varints, with a float for its share unless it is alone
// Numbers are little-endian, and a varint has seven bits to a byte, lowest first. A row can walk the bytes as they are.
import { LEAF, type PackedTree, type Tree, type TreeFeature } from './tree-format.ts';

export const ROOT = 12;

/** Writes from the end to the start, so that a subtree's length is known before its parent is written. */
class BackwardWriter {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  at: number;

  constructor(capacity: number) {
    this.bytes = new Uint8Array(capacity);
    this.view = new DataView(this.bytes.buffer);
    this.at = capacity;
  }

  varint(value: number): void {
    let length = 1;
    while (length < 5 && value >>> (7 * length) > 0) length++;
    this.at -= length;
    for (let i = 0; i < length; i++) this.bytes[this.at + i] = ((value >>> (7 * i)) & 127) | (i + 1 < length ? 128 : 0);
  }

  float(value: number): void {
    this.at -= 4;
    this.view.setFloat32(this.at, value, true);
  }

  double(value: number): void {
    this.at -= 8;
    this.view.setFloat64(this.at, value, true);
  }
}

export class PackedReader {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly unit: number;
  at = ROOT;

  constructor(packed: PackedTree) {
    this.bytes = Buffer.from(packed, 'base64');
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    this.unit = this.bytes.length > ROOT ? this.view.getFloat64(4, true) : Number.NaN;
  }

  get isWhole(): boolean {
    return this.bytes.length > ROOT && this.view.getInt32(0, true) === checksumOf(this.bytes, 4);
  }

  varint(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++];
      value |= (byte & 127) << shift;
      if (!(byte >= 128)) return value;
    }
  }

  threshold(tag: number): number {
    if (!(tag & 4)) return this.float();
    this.at += 8;
    return this.view.getFloat64(this.at - 8, true);
  }

  /** Fills `values`, which has a place for each output. */
  leaf(values: Float64Array): void {
    if (values.length === 1) {
      values[0] = this.float() * this.unit;
      return;
    }
    for (let k = 0; k < values.length; k++) values[k] = 0;
    const count = this.varint();
    let total = 0;
    for (let i = 0; i < count; i++) {
      const output = this.varint();
      values[output] = count > 1 ? this.float() : 1;
      total += values[output];
    }
    if (count > 1) for (let k = 0; k < values.length; k++) values[k] /= total;
  }

  private float(): number {
    this.at += 4;
    return this.view.getFloat32(this.at - 4, true);
  }
}

function checksumOf(bytes: Uint8Array, start: number): number {
  let sum = 0;
  for (let i = start; i < bytes.length; i++) sum = (Math.imul(sum, 31) + bytes[i]) | 0;
  return sum;
}

/** Thresholds are kept exactly, and values to 24 bits. With several outputs, a leaf's values are shares of 1. */
export function packTree(tree: Tree, features: TreeFeature[], width: number): PackedTree {
  const { feature, split, next, values, levelSets } = tree;
  const levelCount = levelSets.reduce((count, { length }) => count + length, 0);
  const to = new BackwardWriter(ROOT + 20 * feature.length + 9 * values.length + 5 * levelCount);
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  const unit = largest > 0 ? 2 ** Math.floor(Math.log2(largest)) : 1;

  const writeShares = (first: number): void => {
    let count = 0;
    for (let k = 0; k < width; k++) count += Number(values[first + k] > 0);
    for (let k = width - 1; k >= 0; k--) {
      if (!(values[first + k] > 0)) continue;
      if (count > 1) to.float(values[first + k]);
      to.varint(k);
    }
    to.varint(count);
  };
  const write = (node: number): void => {
    if (feature[node] === LEAF) {
      if (width === 1) to.float(values[next[node]] / unit);
      else writeShares(next[node]);
      to.varint(2 * tree.rows[node] + 1);
      return;
    }
    write(next[node] + 1);
    const leftEnd = to.at;
    write(next[node]);
    to.varint(leftEnd - to.at);
    const isDouble = Math.fround(split[node]) !== split[node];
    if (features[feature[node]].kind === 'category') {
      const levels = levelSets[split[node]];
      for (let i = levels.length - 1; i >= 0; i--) to.varint(levels[i]);
      to.varint(levels.length);
    } else if (isDouble) to.double(split[node]);
    else to.float(split[node]);
    to.varint(8 * feature[node] + (isDouble ? 4 : 0) + 2 * tree.missingLeft[node]);
  };
  write(0);
  to.double(unit);
  to.view.setInt32(to.at - 4, checksumOf(to.bytes, to.at), true);
  return Buffer.from(to.bytes.buffer, to.at - 4).toString('base64');
}

function unpackTree(packed: PackedTree, features: TreeFeature[], width: number): Tree {
  const from = new PackedReader(packed);
  const tree: Tree = { feature: [0], split: [0], missingLeft: [0], next: [0], rows: [0], levelSets: [], values: [] };
  const leaf = new Float64Array(width);
  const read = (node: number): number => {
    const tag = from.varint();
    if (tag & 1) {
      from.leaf(leaf);
      tree.feature[node] = LEAF;
      tree.next[node] = tree.values.length;
      for (let k = 0; k < width; k++) tree.values.push(leaf[k]);
      tree.rows[node] = tag >>> 1;
      return tree.rows[node];
    }
    const left = tree.feature.length;
    for (const column of [tree.feature, tree.split, tree.missingLeft, tree.next, tree.rows]) column.push(0, 0);
    tree.feature[node] = tag >> 3;
    tree.missingLeft[node] = (tag >> 1) & 1;
    tree.next[node] = left;
    if (features[tag >> 3].kind === 'number') tree.split[node] = from.threshold(tag);
    else {
      const levels: number[] = [];
      for (let count = from.varint(); count > 0; count--) levels.push(from.varint());
      tree.split[node] = tree.levelSets.push(levels) - 1;
    }
    from.varint();
    tree.rows[node] = read(left) + read(left + 1);
    return tree.rows[node];
  };
  read(0);
  return tree;
}

/** A tree of a model, in either form, as arrays. */
export function plainTree(
  tree: Tree | PackedTree,
  { features, base }: { features: TreeFeature[]; base: number[] },
): Tree {
  return typeof tree === 'string' ? unpackTree(tree, features, base.length) : tree;
}
