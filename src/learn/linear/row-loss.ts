import { InputError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import type { Design, DesignTerm } from './design.ts';
import { FIRST_FREE_BYTE, kernelWith, MOST_BYTES } from './kernel.ts';
import type { Loss, Solution } from './solution.ts';

/** Softmax has an output for each of `classes`, which must cover the rows' labels. */
export type Link = { family: 'squares' | 'binomial' } | { family: 'softmax'; classes: number[] };

const FAMILY_CODES = { squares: 0, binomial: 1, softmax: 2 };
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

interface Layout {
  placements: Placement[];
  outputs: number;
  /** For each output; the last is the intercept's. */
  slots: number;
  /** Byte addresses. */
  coefficients: number;
  gradient: number;
  scratch: number;
  blocks: number;
  end: number;
}

/** The loss by a pass over the rows, which are packed once, at four bytes a value, for kernels/linear.ts. */
export function rowLoss(design: Design, link: Link, rows = design.sample.rows): Loss {
  const layout = layoutOf(design, link, rows.length);
  const kernel = kernelWith(layout.end);
  const [dense, oneHot, slopes] = SHAPES.map((shape) => design.terms.filter((term) => term.shape === shape).length);
  const tenant = Symbol();
  let totalWeight = 0;
  return (solution, gradient) => {
    const { exports, memory } = kernel;
    if (kernel.tenant !== tenant) {
      totalWeight = pack(design, link, rows, layout, memory.buffer);
      exports.describeRows(rows.length, BLOCK_ROWS, design.sample.weighted, dense, oneHot, slopes);
      exports.describeModel(FAMILY_CODES[link.family], layout.outputs, layout.slots);
      kernel.tenant = tenant;
    }
    const slotsAt = (address: number): Float64Array =>
      new Float64Array(memory.buffer, address, layout.outputs * layout.slots);
    spread(solution, layout, slotsAt(layout.coefficients));
    const sums = slotsAt(layout.gradient).fill(0);
    const total = exports.evaluate(layout.blocks, layout.coefficients, layout.gradient, layout.scratch);
    collect(sums, layout, totalWeight, gradient);
    return total / totalWeight;
  };
}

function layoutOf(design: Design, link: Link, rowCount: number): Layout {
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
  const outputs = link.family === 'softmax' ? link.classes.length : 1;
  const slotBytes = 64 * Math.ceil((outputs * slots) / 8);
  const coefficients = FIRST_FREE_BYTE;
  const gradient = coefficients + slotBytes;
  const scratch = gradient + slotBytes;
  const blocks = scratch + 8 * BLOCK_ROWS * (SCRATCH_STRIPS + outputs);
  const end = blocks + 4 * BLOCK_ROWS * strips * Math.ceil(rowCount / BLOCK_ROWS);
  if (end > MOST_BYTES) {
    const size = `${counted(rowCount, 'row')} of ${counted(placements.length, 'term')}`;
    throw new InputError(`${size} need over 4 GB. Lower split.sample or use fewer terms.`, 'too-large');
  }
  return { placements, outputs, slots, coefficients, gradient, scratch, blocks, end };
}

/** Writes the rows block by block, and returns their weight. */
function pack(design: Design, link: Link, rows: Uint32Array, layout: Layout, buffer: ArrayBuffer): number {
  const floats = new Float32Array(buffer, layout.blocks, (layout.end - layout.blocks) / 4);
  const integers = new Int32Array(buffer, layout.blocks, floats.length);
  const outputOf = new Float64Array(design.objective.classCount);
  if (link.family === 'softmax') for (const [output, label] of link.classes.entries()) outputOf[label] = output;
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
    append(link.family === 'softmax' ? labels.map((label) => outputOf[label]) : labels);
    if (design.sample.weighted) {
      const weights = design.sample.weightsOf(block);
      for (let i = 0; i < count; i++) totalWeight += Math.fround(weights[i]);
      append(weights);
    } else totalWeight += count;
    for (const placement of layout.placements) {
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
function spread(solution: Solution, { placements, outputs, slots }: Layout, coefficients: Float64Array): void {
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
function collect(sums: Float64Array, layout: Layout, totalWeight: number, gradient: Float64Array): void {
  const { placements, outputs, slots } = layout;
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
