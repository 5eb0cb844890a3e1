// Keeps the rows of large nodes as masks, and lists them only when they are read: kernels/trees/masks.ts.
import type { GrownNode } from './grower.ts';
import type { Workspace } from './workspace.ts';

/** Well above the rows of any node that is searched without a histogram. */
const FEWEST_ROWS = 2048;
/** Of the 64 in an entry, on average. With fewer, a list is quicker. */
const FEWEST_IN_ENTRY = 8;
const ENTRY_BYTES = 16;

/** Bounds a node's entries. */
export interface Masked {
  from: number;
  to: number;
  isListed: boolean;
}

/** Room for one node's masks, and for the empty entry that may be written after them. */
export function maskBytes(rows: number): number {
  return ENTRY_BYTES * (Math.ceil(rows / 64) + 1);
}

export class RowMasks {
  private readonly workspace: Workspace;
  private readonly free: number[];
  private readonly ends: Uint32Array;

  constructor(workspace: Workspace) {
    this.workspace = workspace;
    this.free = [...workspace.at.masks];
    this.ends = new Uint32Array(workspace.memory.buffer, workspace.at.split + 72, 2);
  }

  begin(root: GrownNode): void {
    const { run, at } = this.workspace;
    const from = this.free.pop() as number;
    root.masked = { from, to: run.maskRows(from, at.list, at.list + 4 * root.rows), isListed: true };
  }

  /** Readies a node for its search. One that is small or scattered goes on as a list. */
  beforeSearch(node: GrownNode): void {
    if (!node.masked) return;
    const { from, to, isListed } = node.masked;
    if (node.rows < Math.max(FEWEST_ROWS, (FEWEST_IN_ENTRY * (to - from)) / ENTRY_BYTES)) this.release(node);
    else if (!isListed) this.workspace.run.deferListing(from, to);
  }

  /** By the split that was found last. */
  split({ from, to }: Masked, feature: number): { leftRows: number; sides: Masked[] } {
    const rights = this.free.pop() as number;
    const leftRows = this.workspace.run.splitMasks(feature, from, to, rights);
    return {
      leftRows,
      sides: [from, rights].map((first, side) => ({ from: first, to: this.ends[side], isListed: false })),
    };
  }

  list({ masked, start, rows }: GrownNode): void {
    if (!masked || masked.isListed) return;
    const { run, at } = this.workspace;
    run.listMasks(masked.from, masked.to, at.list + 4 * start, at.list + 4 * (start + rows));
    masked.isListed = true;
  }

  /** Leaves the node with only its list. */
  release(node: GrownNode): void {
    if (!node.masked) return;
    this.list(node);
    this.free.push(node.masked.from);
    node.masked = undefined;
  }
}
