import { mix } from '../../core/random.ts';
import { MISSING_BIN } from '../../features/bins.ts';
import type { CutRules } from './cuts.ts';
import { Histograms } from './histograms.ts';
import type { Node, Test } from './nodes.ts';
import { shuffled } from './sampling.ts';
import { type Region, Splitter } from './splitter.ts';
import type { Workspace } from './workspace.ts';

export interface GrowthRules extends CutRules {
  maxDepth: number;
  /** The least gain of a split for each unit of its node's weight. */
  minGain: number;
  /** How many features a node chooses from, not counting those that are constant in it. */
  subsetSize: number;
}

/** Grows trees, depth first, on the pairs in a workspace. */
export class Grower {
  private readonly workspace: Workspace;
  private readonly rules: GrowthRules;
  private readonly histograms: Histograms;
  /** A bit for each bin. */
  private readonly lefts: Uint8Array;
  /**
   * Subtraction needs every feature's histogram, but only for the smaller child. When nodes choose from few features,
   * it is quicker for each node to sum just those.
   */
  private readonly subtracts: boolean;
  private splitter!: Splitter;

  constructor(workspace: Workspace, rules: GrowthRules) {
    this.workspace = workspace;
    this.rules = rules;
    this.histograms = new Histograms(workspace);
    this.lefts = new Uint8Array(workspace.memory.buffer, workspace.at.lefts, 32);
    this.subtracts = 5 * rules.subsetSize >= workspace.shape.features;
  }

  /** Learns from the first `count` listed rows, and leaves them listed leaf by leaf, from left to right. */
  grow(count: number, seed: number): Node {
    const features = this.workspace.binnings.map((_, feature) => feature);
    this.histograms.fill(0, this.subtracts ? features : [0], 0, count);
    const sums = this.histograms.total(0, 0);
    this.splitter = new Splitter(this.workspace, this.histograms, this.rules, sums[0]);
    return this.growNode({ start: 0, end: count, slot: 0, sums }, features, 0, seed);
  }

  /** Moves the listed rows that pass the test to the front of their range, and returns where the others start. */
  partition(test: Test, start: number, end: number): number {
    const { run, at, shape } = this.workspace;
    const { lefts } = this;
    lefts.fill(0);
    if ('levels' in test) for (const level of test.levels) lefts[(level + 1) >> 3] |= 1 << ((level + 1) & 7);
    else lefts.fill(255, 0, test.lastBin >> 3)[test.lastBin >> 3] = (2 << (test.lastBin & 7)) - 1;
    lefts[0] = (lefts[0] & ~(1 << MISSING_BIN)) | (Number(test.missingLeft) << MISSING_BIN);
    const bins = at.binsByColumn ? at.binsByColumn + test.feature * shape.rows : at.binsByRow + test.feature;
    const stride = at.binsByColumn ? 1 : shape.features;
    return start + run.partition(bins, stride, at.lefts, at.list + 4 * start, at.list + 4 * end, at.spare);
  }

  // A node's seed comes from its path alone, so a deep tree cut short is the tree that a smaller maxDepth grows.
  private growNode(region: Region, features: number[], depth: number, seed: number): Node {
    const { start, end, slot, sums } = region;
    const node: Node = { rows: end - start, sums };
    if (!this.maySplit(region, depth)) return node;
    const varying = this.search(region, features, seed);
    const split = this.splitter.finish();
    if (!split) return node;
    const middle = this.partition(split.test, start, end);
    if (middle === start || middle === end) return node;

    const children: Region[] = [
      { start, end: middle, slot, sums: split.leftSums },
      { start: middle, end, slot, sums: sums.map((sum, k) => sum - split.leftSums[k]) },
    ];
    const smaller = middle - start <= end - middle ? 0 : 1;
    if (this.subtracts && children.some((child) => this.maySplit(child, depth + 1))) {
      children[smaller].slot++;
      this.histograms.fill(slot + 1, varying, children[smaller].start, children[smaller].end);
      this.histograms.subtractNext(slot, varying);
    }
    // The smaller child goes first, because the larger one's children will take over its slot.
    const first = this.growNode(children[smaller], varying, depth + 1, mix(seed, smaller));
    const second = this.growNode(children[1 - smaller], varying, depth + 1, mix(seed, 1 - smaller));
    node.branch = { test: split.test, left: smaller === 0 ? first : second, right: smaller === 0 ? second : first };
    return node;
  }

  private maySplit({ start, end, sums }: Region, depth: number): boolean {
    const { maxDepth, minRows, minWeight } = this.rules;
    return depth < maxDepth && end - start >= 2 * minRows && sums[0] >= 2 * minWeight;
  }

  /** Shows the splitter a subset of the features, and returns all but those that proved constant. */
  private search(region: Region, features: number[], seed: number): number[] {
    const { subsetSize, minGain } = this.rules;
    const queue = subsetSize < features.length ? shuffled(features, seed) : [...features];
    const varying: number[] = [];
    this.splitter.begin(region, minGain);
    // A node goes on drawing until it has a split, or useless features would end its branch early.
    while (queue.length > 0 && (varying.length < subsetSize || !this.splitter.hasSplit)) {
      const drawn = queue.splice(0, Math.max(1, subsetSize - varying.length));
      if (!this.subtracts) this.histograms.fill(region.slot, drawn, region.start, region.end);
      for (const feature of drawn) if (this.splitter.consider(feature)) varying.push(feature);
    }
    return varying.concat(queue);
  }
}
