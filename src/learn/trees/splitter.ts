import { MISSING_BIN } from '../../features/bins.ts';
import { ANY_NUMBER } from '../../model/tree-format.ts';
import { bestCut, type CutRules, purityOf } from './cuts.ts';
import type { Histograms } from './histograms.ts';
import type { Test } from './nodes.ts';
import type { Workspace } from './workspace.ts';

/** A category may have this many levels in a node before its gain is charged for them. */
const FREE_LEVELS = 8;
/** Sorting levels of pure noise by their means gains 2/π to 1 times the noise's variance for each level. */
const LEVEL_CHARGE = 1;
const NOISE_SAMPLE = 512;
/** With many classes, levels are sorted by each of the node's commonest few. */
const MOST_ORDERS = 6;

/** A node's rows in the workspace's list, its histogram, and its rows' sums in the form of a cell. */
export interface Region {
  start: number;
  end: number;
  slot: number;
  sums: number[];
}

export interface Split {
  test: Test;
  leftSums: number[];
}

/** Finds the best split of one node at a time: `begin`, then `consider` each feature, then `finish`. */
export class Splitter {
  private readonly workspace: Workspace;
  private readonly histograms: Histograms;
  private readonly rules: CutRules;
  /** A cell with no more weight than this holds only what subtraction left over by rounding. */
  private readonly emptyWeight: number;
  /** The offsets of the feature's occupied cells, with room for the missing one at both ends. */
  private readonly order = new Int32Array(258);
  private readonly keys = new Float64Array(256);
  private readonly keyBytes = new Uint8Array(this.keys.buffer);
  private region!: Region;
  private noise: number | undefined;
  private readonly best = { purity: 0, feature: -1, order: new Int32Array(258), count: 0, length: 0 };

  constructor(workspace: Workspace, histograms: Histograms, rules: CutRules, rootWeight: number) {
    this.workspace = workspace;
    this.histograms = histograms;
    this.emptyWeight = 1e-12 * rootWeight;
    this.rules = { ...rules, minWeight: Math.max(rules.minWeight, this.emptyWeight) };
  }

  begin(region: Region, minGain: number): void {
    const purity = purityOf(region.sums, this.rules);
    const rounding = 1e-12 * Math.abs(purity) + 1e-26 * region.sums[0];
    this.region = region;
    this.noise = undefined;
    this.best.feature = -1;
    this.best.purity = purity + Math.max(minGain * region.sums[0], rounding);
  }

  /** Returns false if all the node's rows share one bin, so that the feature is of no use here or below. */
  consider(feature: number): boolean {
    const { order, emptyWeight } = this;
    const { cells, width, binCounts } = this.histograms;
    const first = this.histograms.offset(this.region.slot, feature);
    let count = 0;
    for (let cell = first, end = first + binCounts[feature] * width; cell < end; cell += width) {
      order[count] = cell;
      count += Number(cells[cell] > emptyWeight);
    }
    if (count < 2) return false;
    if (this.workspace.binnings[feature].kind === 'category') {
      for (const output of this.sortingOutputs()) {
        this.sortByMean(count, output);
        this.tryOrder(feature, 0, count, count - FREE_LEVELS);
      }
      return true;
    }
    if (order[0] === first) {
      order[count] = first;
      this.tryOrder(feature, 1, count + 1, 0);
    }
    this.tryOrder(feature, 0, count, 0);
    return true;
  }

  get hasSplit(): boolean {
    return this.best.feature >= 0;
  }

  finish(): Split | undefined {
    const { feature, order, count, length } = this.best;
    if (feature < 0) return undefined;
    const { cells, width } = this.histograms;
    const { slot, sums } = this.region;
    const first = this.histograms.offset(slot, feature);
    const bins: number[] = [];
    const leftSums = sums.map(() => 0);
    for (let i = 0; i < count; i++) bins.push(((order[i] - first) / width) | 0);
    for (let i = 0; i < length; i++) for (let k = 0; k < width; k++) leftSums[k] += cells[order[i] + k];
    const [left, right] = [bins.slice(0, length), bins.slice(length)];
    const isLeftHeavier = 2 * leftSums[0] > sums[0];

    const binning = this.workspace.binnings[feature];
    if (binning.kind === 'number') {
      // No threshold sends every number right, so the missing values go there.
      if (length === 1 && left[0] === MISSING_BIN) {
        const test = { feature, missingLeft: false, lastBin: 255, threshold: ANY_NUMBER };
        return { test, leftSums: sums.map((sum, k) => sum - leftSums[k]) };
      }
      const missingLeft = bins.includes(MISSING_BIN) ? left[0] === MISSING_BIN : isLeftHeavier;
      // Where the node has no rows between the two sides, the threshold lies halfway.
      const lastBin = right[0] === MISSING_BIN ? 255 : (left[length - 1] + right[0] - 1) >> 1;
      return {
        test: { feature, missingLeft, lastBin, threshold: binning.thresholds[lastBin - 1] ?? ANY_NUMBER },
        leftSums,
      };
    }
    // Levels that a test does not name go right, so that is the side of the pooled rare levels, or else the heavier.
    const pooled = binning.levels.length + 1;
    const swaps = bins.includes(pooled) ? left.includes(pooled) : isLeftHeavier;
    const named = swaps ? right : left;
    const levels = Array.from(Uint8Array.from(named.filter((bin) => bin !== MISSING_BIN)).sort(), (bin) => bin - 1);
    return {
      test: { feature, missingLeft: levels.length < named.length, levels },
      leftSums: swaps ? sums.map((sum, k) => sum - leftSums[k]) : leftSums,
    };
  }

  private tryOrder(feature: number, start: number, end: number, chargedLevels: number): void {
    const { best, order } = this;
    let { purity, length } = bestCut(this.histograms.cells, order, start, end, this.region.sums, this.rules);
    if (purity > best.purity && chargedLevels > 0) {
      this.noise ??= this.measureNoise();
      purity -= LEVEL_CHARGE * chargedLevels * this.noise;
    }
    if (!(purity > best.purity)) return;
    best.purity = purity;
    best.feature = feature;
    best.count = end - start;
    best.length = length;
    for (let i = start; i < end; i++) best.order[i - start] = order[i];
  }

  private sortingOutputs(): number[] {
    const { outputs } = this.rules;
    if (outputs <= 2) return [1];
    const { sums } = this.region;
    const classes = Array.from({ length: outputs }, (_, k) => k + 1).filter((k) => sums[k] > this.emptyWeight);
    return classes.sort((a, b) => sums[b] - sums[a]).slice(0, MOST_ORDERS);
  }

  /** Each key carries its cell's place in its lowest byte, so the native sort serves, with no comparator. */
  private sortByMean(count: number, output: number): void {
    const { order, keys, keyBytes } = this;
    const { cells } = this.histograms;
    const unsorted = order.slice(0, count);
    for (let i = 0; i < count; i++) {
      keys[i] = cells[order[i] + output] / (cells[order[i]] + this.rules.l2);
      keyBytes[8 * i] = i;
    }
    keys.subarray(0, count).sort();
    for (let i = 0; i < count; i++) order[i] = unsorted[keyBytes[8 * i]];
  }

  /** What a split of the node at random would be expected to gain, from a sample of its rows. */
  private measureNoise(): number {
    const { pairs, list } = this.workspace;
    const { start, end, sums } = this.region;
    const { outputs, isEntropy } = this.rules;
    const mean = sums[1] / sums[0];
    let weights = 0;
    let squares = 0;
    for (let i = start, step = Math.ceil((end - start) / NOISE_SAMPLE); i < end; i += step) {
      const weight = pairs[2 * list[i]];
      weights += weight;
      squares += (outputs === 1 ? pairs[2 * list[i] + 1] - weight * mean : weight) ** 2;
    }
    if (outputs === 1) return squares / weights;
    const gini = 1 - purityOf(sums, this.rules) / sums[0];
    return (squares / weights) * (isEntropy ? Math.LOG2E / 2 : gini / Math.max(1, this.sortingOutputs().length - 1));
  }
}
