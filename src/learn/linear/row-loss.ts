import { InputError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import { Layout, MOST_BYTES } from '../../wasm/memory.ts';
import type { RowLoss } from '../score-loss.ts';
import type { Design, DesignTerm } from './design.ts';
import { lendKernels } from './kernel.ts';
import type { Loss, Solution } from './solution.ts';

/** Softmax has an output for each of `classes`, which must cover the rows' labels. Any other loss is worked out here. */
export type Family =
  { family: 'squares' | 'binomial' } | { family: 'softmax'; classes: number[] } | { family: 'other'; ofRow: RowLoss };

const FAMILY_CODES = { squares: 0, binomial: 1, softmax: 2, other: 3 };
const SHAPES = ['dense', 'one-hot', 'slopes'] as const;
const SCRATCH_STRIPS = 2;

/**
 * Where the kernel keeps a term's coefficients. Neighbouring rows often share a cell of a small category, and each
 * would wait for the last one's addition to the gradient, so such cells have several slots that rows take in turn.
 */
interface Placement {
  term: DesignTerm;
  slot: number;
  copies: number;
}

interface Plan {
  placements: Placement[];
  outputs: number;
  /** For each output; the last is the intercept's. */
  slots: number;
  /** Byte addresses. */
  coefficients: number;
  gradient: number;
  scratch: number;
  blocks: number;
  blockBytes: number;
  end: number;
}

/** The loss by a pass over the rows, which are packed once, at four bytes a value, for kernels/linear.ts. */
export function rowLoss(design: Design, kind: Family, rows = design.sample.rows): Loss {
  const plan = planOf(design, kind, rows.length);
  const kernel = lendKernels(plan.end);
  const [dense, oneHot, slopes] = SHAPES.map((shape) => design.terms.filter((term) => term.shape === shape).length);
  const tenant = Symbol();
  let totalWeight = 0;
  return (solution, gradient) => {
    const { run, memory } = kernel;
    if (kernel.tenant !== tenant) {
      totalWeight = pack(design, kind, rows, plan, memory.buffer);
      run.describeRows(rows.length, BLOCK_ROWS, design.sample.weighted, dense, oneHot, slopes);
      run.describeModel(FAMILY_CODES[kind.family], plan.outputs, plan.slots);
      kernel.tenant = tenant;
    }
    const slotsAt = (address: number): Float64Array =>
      new Float64Array(memory.buffer, address, plan.outputs * plan.slots);
    spread(solution, plan, slotsAt(plan.coefficients));
    const sums = slotsAt(plan.gradient).fill(0);
    const total =
      kind.family === 'other'
        ? evaluateOther(kernel, plan, design, rows, kind.ofRow)
        : run.evaluate(plan.blocks, plan.coefficients, plan.gradient, plan.scratch);
    collect(sums, plan, totalWeight, gradient);
    return total / totalWeight;
  };
}

/** As the kernel's `evaluate`, with each block's residuals from a loss that it does not know. */
function evaluateOther(
  { run, memory }: ReturnType<typeof lendKernels>,
  plan: Plan,
  { sample, labels }: Design,
  rows: Uint32Array,
  ofRow: RowLoss,
): number {
  const scores = new Float64Array(memory.buffer, plan.scratch, BLOCK_ROWS);
  let total = 0;
  forEachBlock(rows, (block, start) => {
    const terms = plan.blocks + (start / BLOCK_ROWS) * plan.blockBytes + 4 * BLOCK_ROWS * (sample.weighted ? 2 : 1);
    const weights = sample.weightsOf(block);
    run.scoreRows(terms, plan.coefficients, plan.scratch);
    for (let i = 0; i < block.length; i++) total += ofRow(scores, i, labels[block[i]], weights[i]);
    scores.fill(0, block.length);
    run.addGradient(terms, plan.scratch, plan.gradient);
  });
  return total;
}

function planOf(design: Design, kind: Family, rowCount: number): Plan {
  const placements: Placement[] = [];
  let slots = 0;
  let strips = design.sample.weighted ? 2 : 1;
  for (const term of SHAPES.flatMap((shape) => design.terms.filter((other) => other.shape === shape))) {
    const copies = term.shape !== 'dense' && term.columns.length <= 64 ? 8 : 1;
    placements.push({ term, slot: slots, copies });
    slots += copies * term.columns.length;
    strips += term.shape === 'slopes' ? 2 : 1;
  }
  slots++;
  const outputs = kind.family === 'softmax' ? kind.classes.length : 1;
  const blockBytes = 4 * BLOCK_ROWS * strips;
  const layout = new Layout();
  const [coefficients, gradient] = [0, 1].map(() => layout.reserve(8 * outputs * slots));
  const scratch = layout.reserve(8 * BLOCK_ROWS * (SCRATCH_STRIPS + outputs));
  const blocks = layout.reserve(blockBytes * Math.ceil(rowCount / BLOCK_ROWS));
  const end = blocks + blockBytes * Math.ceil(rowCount / BLOCK_ROWS);
  if (end > MOST_BYTES) {
    const size = `${counted(rowCount, 'row')} of ${counted(placements.length, 'term')}`;
    throw new InputError(`${size} need over 4 GB. Lower split.sample or use fewer terms.`, 'too-large');
  }
  return { placements, outputs, slots, coefficients, gradient, scratch, blocks, blockBytes, end };
}

/** Writes the rows block by block, and returns their weight. */
function pack(design: Design, kind: Family, rows: Uint32Array, plan: Plan, buffer: ArrayBuffer): number {
  const floats = new Float32Array(buffer, plan.blocks, (plan.end - plan.blocks) / 4);
  const integers = new Int32Array(buffer, plan.blocks, floats.length);
  const outputOf = new Float64Array(design.objective.classCount);
  if (kind.family === 'softmax') for (const [output, label] of kind.classes.entries()) outputOf[label] = output;
  let at = 0;
  let totalWeight = 0;
  forEachBlock(rows, (block) => {
    const count = block.length;
    // The kernel reads whole blocks, and gives the rows past the end no weight.
    if (count < BLOCK_ROWS) floats.fill(0, at);
    const append = (values: Float64Array): void => {
      floats.set(count < BLOCK_ROWS ? values.subarray(0, count) : values, at);
      at += BLOCK_ROWS;
    };
    const labels = design.readLabel(block);
    append(kind.family === 'softmax' ? labels.map((label) => outputOf[label]) : labels);
    if (design.sample.weighted) {
      const weights = design.sample.weightsOf(block);
      for (let i = 0; i < count; i++) totalWeight += Math.fround(weights[i]);
      append(weights);
    } else totalWeight += count;
    for (const placement of plan.placements) {
      const { cells, values } = placement.term.read(block);
      if (placement.term.shape !== 'dense') {
        writeSlots(cells, count, placement, integers, at);
        at += BLOCK_ROWS;
      }
      if (placement.term.shape !== 'one-hot') append(values);
    }
  });
  return totalWeight;
}

/** Each row's slot, as an offset in bytes. */
function writeSlots(cells: Int32Array, count: number, { slot, copies }: Placement, to: Int32Array, at: number): void {
  for (let i = 0; i < count; i++) to[at + i] = 8 * (slot + cells[i] * copies + (i & (copies - 1)));
}

/** Writes the coefficients of the packed values, in which sparse columns are neither centred nor scaled. */
function spread(solution: Solution, { placements, outputs, slots }: Plan, coefficients: Float64Array): void {
  const stride = solution.length / outputs;
  for (let k = 0; k < outputs; k++) {
    let intercept = solution[(k + 1) * stride - 1];
    for (const { term, slot, copies } of placements) {
      for (let cell = 0, at = k * slots + slot; cell < term.columns.length; cell++) {
        const { factor, shift } = term.columns[cell];
        const coefficient = solution[k * stride + term.first + cell];
        for (let copy = 0; copy < copies; copy++) coefficients[at++] = coefficient * factor;
        intercept -= coefficient * shift;
      }
    }
    coefficients[(k + 1) * slots - 1] = intercept;
  }
}

/** The transpose of `spread`, from the kernel's sums to the mean gradient. */
function collect(sums: Float64Array, plan: Plan, totalWeight: number, gradient: Float64Array): void {
  const { placements, outputs, slots } = plan;
  const stride = gradient.length / outputs;
  for (let k = 0; k < outputs; k++) {
    const residual = sums[(k + 1) * slots - 1];
    for (const { term, slot, copies } of placements) {
      for (let cell = 0, at = k * slots + slot; cell < term.columns.length; cell++) {
        const { factor, shift } = term.columns[cell];
        let sum = 0;
        for (let copy = 0; copy < copies; copy++) sum += sums[at++];
        gradient[k * stride + term.first + cell] = (sum * factor - residual * shift) / totalWeight;
      }
    }
    gradient[(k + 1) * stride - 1] = residual / totalWeight;
  }
}
