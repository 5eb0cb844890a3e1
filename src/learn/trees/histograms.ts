import { binCount } from '../../features/bins.ts';
import type { Workspace } from './workspace.ts';

/** The most that a kernel sums in one pass over rows. */
const GROUP_FEATURES = 15;

/**
 * A cell holds the sums over the rows in one bin: their weight, then their weighted target or the weight of each
 * class, and last their count. A cell of just two numbers has no count, and is much the quickest to fill.
 */
export function cellWidthFor(outputs: number, minRows: number): number {
  return outputs === 1 && minRows <= 1 ? 2 : outputs + 2;
}

/** A stack of histograms, each in a numbered slot and with a cell for every bin of every feature. */
export class Histograms {
  readonly cells: Float64Array;
  readonly binCounts: number[];
  readonly width: number;
  private readonly workspace: Workspace;
  /** For each group of features, the ones to fill. */
  private readonly masks: Uint16Array;

  constructor(workspace: Workspace) {
    const { memory, at, shape, binnings } = workspace;
    this.workspace = workspace;
    this.cells = new Float64Array(memory.buffer, at.histograms, (at.binsByRow - at.histograms) / 8);
    this.binCounts = binnings.map(binCount);
    this.width = shape.cellWidth;
    this.masks = new Uint16Array(Math.ceil(shape.features / GROUP_FEATURES));
  }

  /** Where a feature's first cell is in `cells`. */
  offset(slot: number, feature: number): number {
    return ((slot * this.binCounts.length + feature) * this.workspace.at.featureBytes) / 8;
  }

  /** Sums the rows from `start` to `end` of the workspace's list. */
  fill(slot: number, features: number[], start: number, end: number): void {
    const { run, at, shape } = this.workspace;
    const { masks, width } = this;
    masks.fill(0);
    for (const feature of features) masks[Math.floor(feature / GROUP_FEATURES)] |= 1 << (feature % GROUP_FEATURES);
    const from = at.list + 4 * start;
    const to = at.list + 4 * end;
    for (let group = 0; group < masks.length; group++) {
      const mask = masks[group];
      if (mask === 0) continue;
      const first = GROUP_FEATURES * group;
      if (width === 2) run.tallyPairs(at.binsByRow + first, shape.features, mask, at.pairs, from, to);
      for (let feature = first, rest = mask; rest > 0; feature++, rest >>= 1) {
        if (!(rest & 1)) continue;
        const offset = this.offset(slot, feature);
        if (width === 2) run.takeTally(this.address(slot, feature), feature - first, 16 * this.binCounts[feature]);
        else this.cells.fill(0, offset, offset + width * this.binCounts[feature]);
      }
      if (width > 2)
        run.addWide(this.address(slot, first), at.binsByRow + first, shape.features, mask, at.pairs, from, to, width);
    }
  }

  /** Takes a child's histogram, in the next slot, from its parent's, which leaves its sibling's. */
  subtractNext(slot: number, features: number[]): void {
    for (const feature of features) {
      const bytes = 8 * this.width * this.binCounts[feature];
      this.workspace.run.subtract(this.address(slot, feature), this.address(slot + 1, feature), bytes);
    }
  }

  /** All of a feature's cells added up. */
  total(slot: number, feature: number): number[] {
    const { cells, width } = this;
    const sums = new Array<number>(width).fill(0);
    const offset = this.offset(slot, feature);
    for (let i = 0; i < this.binCounts[feature] * width; i++) sums[i % width] += cells[offset + i];
    return sums;
  }

  private address(slot: number, feature: number): number {
    return this.workspace.at.histograms + 8 * this.offset(slot, feature);
  }
}
