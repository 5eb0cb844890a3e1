import { sum } from '../../core/numbers.ts';
import { mix } from '../../core/random.ts';
import { ANY_NUMBER } from '../../model/tree-format.ts';
import { configure, type KernelSettings, type TreeKernels } from './kernels.ts';
import type { Node, Test } from './nodes.ts';
import { type Masked, RowMasks } from './row-masks.ts';
import type { Workspace } from './workspace.ts';

type KernelRule = 'isEntropy' | 'l2' | 'minWeight' | 'minGain' | 'minLevelRows' | 'noiseShare';

export interface GrowthRules extends Partial<Pick<KernelSettings, KernelRule>> {
  search: 'findBestSplit' | 'findRandomSplit';
  maxDepth: number;
  minRows: number;
  /** How many features each tree draws, and how many of those each node does. */
  treeFeatures: number;
  subsetSize: number;
  /** Whether a large leaf may take its sums from the histogram, and save a pass over its rows. */
  roundsSums?: boolean;
}

/** Its rows are a range of the workspace's list. So are its riders, which go down the tree and do not shape it. */
export interface GrownNode extends Node {
  start: number;
  ridersStart: number;
  ridersEnd: number;
  /** While it has these, its own range may not be written yet. */
  masked?: Masked;
  branch?: { test: Test; left: GrownNode; right: GrownNode };
}

const FEWEST_TO_ROUND = 512;
const NO_SUMS: number[] = [];
const unruled = { isEntropy: false, l2: 0, minWeight: 0, minGain: 0, minLevelRows: 0, noiseShare: 1 };

/** Grows trees, depth first, on the gradients in a workspace. */
export class Grower {
  private readonly workspace: Workspace;
  private readonly rules: GrowthRules;
  private readonly find: TreeKernels['findBestSplit'];
  private readonly split: Int32Array;
  private readonly scales: Float32Array;
  private readonly threshold: Float64Array;
  private readonly sums: Float64Array;
  private readonly masks?: RowMasks;

  constructor(workspace: Workspace, rules: GrowthRules) {
    const { run, memory, at } = workspace;
    const { search, maxDepth: _maxDepth, treeFeatures: _treeFeatures, roundsSums: _roundsSums, ...settings } = rules;
    this.workspace = workspace;
    this.rules = rules;
    this.find = run[search];
    this.split = new Int32Array(memory.buffer, at.split, 16);
    this.scales = new Float32Array(memory.buffer, at.split + 64, 2);
    this.threshold = new Float64Array(memory.buffer, at.split + 40, 1);
    this.sums = new Float64Array(memory.buffer, at.sums, 1 + Math.max(1, run.classCount.value));
    const way = quickestWay(workspace, rules);
    if (at.masks.length > 0 && way.subtracts) this.masks = new RowMasks(workspace);
    configure(run, { ...unruled, ...settings, ...way });
  }

  /** Learns from the first `count` listed rows; the others up to `end` are riders. Both end up listed leaf by leaf. */
  grow(count: number, end: number, seed: number): GrownNode {
    const { run, at, columns } = this.workspace;
    run.beginTree(at.nodes, columns.records.length, this.rules.treeFeatures, at.list, at.list + 4 * count, seed);
    const root = nodeOf(0, count, count, end);
    this.masks?.begin(root);
    this.growNode(root, at.nodes, 0, seed);
    return root;
  }

  // A node's seed comes from its path alone, so a deep tree cut short is the tree that a smaller maxDepth grows.
  private growNode(node: GrownNode, address: number, depth: number, seed: number): void {
    const { run, at, columns } = this.workspace;
    const { maxDepth, minRows } = this.rules;
    const { start, rows, ridersStart, ridersEnd } = node;
    const from = at.list + 4 * start;
    const to = from + 4 * rows;
    const maySplit = depth < maxDepth && rows >= 2 * minRows;
    if (maySplit) this.masks?.beforeSearch(node);
    const feature = maySplit ? this.find(address, from, to, seed | 0) : -1;
    if (feature < 0) {
      this.masks?.release(node);
      if (node.sums !== NO_SUMS) return;
      run.sumRows(from, to);
      node.sums = this.sums.length === 2 ? [this.sums[0], this.sums[1]] : Array.from(this.sums);
      return;
    }
    const bySide = node.masked && this.masks?.split(node.masked, feature);
    const leftRows = bySide ? bySide.leftRows : run.partition(feature, from, to);
    const leftRiders =
      ridersStart < ridersEnd ? run.partition(feature, at.list + 4 * ridersStart, at.list + 4 * ridersEnd) : 0;
    const left = nodeOf(start, leftRows, ridersStart, ridersStart + leftRiders);
    const right = nodeOf(start + leftRows, rows - leftRows, ridersStart + leftRiders, ridersEnd);
    if (bySide) [left.masked, right.masked] = bySide.sides;
    node.branch = { test: this.readTest(feature), left, right };
    if (this.rules.roundsSums) {
      this.readSums(left, 12);
      this.readSums(right, 14);
    }

    const smaller = left.rows <= right.rows ? left : right;
    const larger = smaller === left ? right : left;
    if (depth + 1 < maxDepth && larger.rows >= 2 * minRows) {
      this.masks?.list(smaller);
      run.divideNode(address, at.list + 4 * smaller.start, at.list + 4 * (smaller.start + smaller.rows), larger.rows);
    }
    // The smaller child goes first, because the larger one's children will take over its memory.
    this.growNode(smaller, address + columns.settings.nodeBytes, depth + 1, mix(seed, 0) | 0);
    this.growNode(larger, address, depth + 1, mix(seed, 1) | 0);
  }

  /** Unless its rows have so few units each that rounding could show. */
  private readSums(child: GrownNode, word: number): void {
    const { split, scales } = this;
    const { rows } = child;
    if (rows < FEWEST_TO_ROUND || split[word] < 32 * rows || Math.abs(split[word + 1]) < 4 * rows) return;
    child.sums = [split[word] / scales[0], split[word + 1] / scales[1]];
  }

  private readTest(feature: number): Test {
    const { split } = this;
    const binning = this.workspace.columns.binnings[feature];
    const missingLeft = (split[0] & 1) === 1;
    if (binning.kind === 'number') {
      if (!('thresholds' in binning)) return { feature, missingLeft, threshold: this.threshold[0] };
      return { feature, missingLeft, threshold: split[8] === 255 ? ANY_NUMBER : binning.thresholds[split[8] - 1] };
    }
    const levels: number[] = [];
    for (let word = 0; word < 8; word++) {
      for (let bits = word === 0 ? split[0] & ~1 : split[word]; bits !== 0; bits &= bits - 1) {
        levels.push(32 * word + 30 - Math.clz32(bits & -bits));
      }
    }
    return { feature, missingLeft, levels };
  }
}

function nodeOf(start: number, rows: number, ridersStart: number, ridersEnd: number): GrownNode {
  return { rows, sums: NO_SUMS, branch: undefined, masked: undefined, start, ridersStart, ridersEnd };
}

/** How nodes get their sums. Those are integers, so the way changes the speed of a fit and not its result. */
function quickestWay(
  { columns: { records } }: Workspace,
  { search, treeFeatures, subsetSize }: GrowthRules,
): Pick<KernelSettings, 'subtracts' | 'mostTalliedRows'> {
  if (search === 'findRandomSplit') return { subtracts: false, mostTalliedRows: 0 };
  // Subtraction needs every feature's histogram, but only for the smaller child.
  const subtracts = 5 * subsetSize >= treeFeatures || records.some(({ densePlace }) => densePlace < 0);
  // In cycles for each feature drawn: a histogram costs by its bins, and a tally by its rows.
  const bins = sum(records, ({ binCount }) => binCount) / records.length;
  const summed = subtracts ? treeFeatures / subsetSize : 1;
  const breakEven = (summed * (15 + 0.5 * bins) + 2.2 * bins - 45) / Math.max(2, 9 - 0.6 * summed);
  return { subtracts, mostTalliedRows: Math.max(0, Math.min(512, Math.floor(breakEven))) };
}
