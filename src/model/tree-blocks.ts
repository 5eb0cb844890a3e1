// Prediction for many rows: a block at a time, features become bins and a kernel finds the leaves.
import type { Table } from '../core/table.ts';
import { binCount, binnerOf, MISSING_BIN } from '../features/bins.ts';
import { BLOCK_ROWS, forEachBlock } from '../features/blocks.ts';
import { wasmBase64 } from '../kernels/tree-leaves.ts';
import { kernelLender, Layout } from '../wasm/memory.ts';
import type { Tree, TreeModel } from './tree-format.ts';
import { type Input, type LeafFinder, type LeafKernels, planInputs } from './tree-inputs.ts';
import { planMasks, suitsMasks } from './tree-masks.ts';
import { planWalk } from './tree-walk.ts';

interface Program {
  inputs: Input[];
  finder: LeafFinder;
  sums: number;
  /** What the kernel's memory must hold at the start. */
  image: Uint8Array;
}

const lendKernels = kernelLender<LeafKernels>(wasmBase64);
const programs = new WeakMap<TreeModel, Program>();

function compile(model: TreeModel<Tree>): Program {
  const layout = new Layout();
  const inputs = planInputs(model, layout);
  const finder = (suitsMasks(model, inputs) ? planMasks : planWalk)(model, inputs, layout);
  const sums = layout.reserve(8 * BLOCK_ROWS * model.base.length);
  const image = new Uint8Array(layout.bytes);
  finder.write(image.buffer);
  return { inputs, finder, sums, image };
}

/** For each row and output, the sum of the leaves that the row reaches. */
export function sumLeavesInBlocks(model: TreeModel<Tree>, table: Table, rows: Uint32Array): Float64Array {
  const program = programs.get(model) ?? compile(model);
  programs.set(model, program);
  const { run, memory } = lendKernels(program.image.length);
  new Uint8Array(memory.buffer).set(program.image);
  const fillers = program.inputs.filter(({ isUsed }) => isUsed).map((input) => fillerOf(input, table, memory.buffer));

  const width = model.base.length;
  const sums = new Float64Array(memory.buffer, program.sums, BLOCK_ROWS * width);
  const output = new Float64Array(rows.length * width);
  forEachBlock(rows, (block, start) => {
    for (const fill of fillers) fill(block);
    sums.fill(0);
    program.finder.addLeaves(run, block.length, program.sums);
    output.set(sums.subarray(0, block.length * width), start * width);
  });
  return output;
}

function fillerOf(
  { binning, bins, missingHigh }: Input,
  table: Table,
  memory: ArrayBuffer,
): (block: Uint32Array) => void {
  const bin = binnerOf(binning, table);
  const low = new Int32Array(memory, bins, BLOCK_ROWS);
  const high = missingHigh && new Int32Array(memory, missingHigh, BLOCK_ROWS);
  return (block) => {
    bin(block, low);
    if (high) raiseMissing(low, high, binCount(binning));
  };
}

function raiseMissing(low: Int32Array, high: Int32Array, top: number): void {
  for (let i = 0; i < low.length; i++) high[i] = low[i] === MISSING_BIN ? top : low[i];
}
