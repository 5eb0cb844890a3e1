import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import { Layout } from '../../wasm/memory.ts';
import type { Design } from './design.ts';
import { lendKernels } from './kernel.ts';
import type { Loss } from './solution.ts';
import { dot } from './vectors.ts';

/** Past this width, factoring the matrix costs more than passes over the rows. */
export const MOST_GRAM_COLUMNS = 1024;

/** The Gram matrix and ml-matrix's copies of it. */
export const GRAM_BYTES = 5 * 8 * MOST_GRAM_COLUMNS ** 2;

/** Mean products of the standardised columns, then the constant 1, then the standardised label. */
export type Gram = Float64Array[];

export function gramOf(design: Design): Gram {
  if (design.gram) return design.gram;
  const { sample, terms, columns } = design;
  const size = columns.length + 2;
  const count = terms.length + 2;
  const strip = 8 * BLOCK_ROWS;
  const layout = new Layout();
  const areas = [count * strip, strip, strip, 8 * size * size, 4 * count * BLOCK_ROWS, 4 * (count + 1)];
  const [values, weights, spare, sums, cells, firsts] = areas.map((bytes) => layout.reserve(bytes));

  const kernel = lendKernels(layout.bytes);
  kernel.tenant = undefined;
  const { buffer } = kernel.memory;
  new Uint8Array(buffer).fill(0, values, layout.bytes);
  new Int32Array(buffer, firsts).set([...terms.map(({ first }) => first), size - 2, size - 1, size]);
  const valueStrips = new Float64Array(buffer, values, count * BLOCK_ROWS).fill(1);
  const cellStrips = new Int32Array(buffer, cells, count * BLOCK_ROWS);
  const weightStrip = new Float64Array(buffer, weights, BLOCK_ROWS);
  forEachBlock(sample.rows, (rows) => {
    for (const [index, { shape, read }] of terms.entries()) {
      const block = read(rows);
      if (shape !== 'one-hot') valueStrips.set(block.values, index * BLOCK_ROWS);
      if (shape !== 'dense') cellStrips.set(block.cells, index * BLOCK_ROWS);
    }
    valueStrips.set(design.readLabel(rows), (count - 1) * BLOCK_ROWS);
    weightStrip.set(sample.weightsOf(rows));
    weightStrip.fill(0, rows.length);
    kernel.run.addGram(sums, firsts, values, cells, weights, spare, count, BLOCK_ROWS);
  });
  return standardize(new Float64Array(buffer, sums, size * size), design);
}

/** From the upper triangle of the sums, as the terms' readers gave them. */
function standardize(sums: Float64Array, { columns, sample }: Design): Gram {
  const constant = columns.length;
  const size = constant + 2;
  const scaling = [...columns, { factor: 1, shift: 0 }, { factor: 1, shift: 0 }];
  const meanOf = (j: number, k: number): number => sums[Math.min(j, k) * size + Math.max(j, k)] / sample.totalWeight;
  const means = scaling.map(({ factor }, j) => factor * meanOf(j, constant));
  const gram = scaling.map(() => new Float64Array(size));
  for (const [j, a] of scaling.entries()) {
    for (let k = j; k < size; k++) {
      const b = scaling[k];
      gram[j][k] = a.factor * b.factor * meanOf(j, k) - means[j] * b.shift - a.shift * (means[k] - b.shift);
      gram[k][j] = gram[j][k];
    }
  }
  return gram;
}

/** Half the mean squared error, at no cost in rows. */
export function gramLoss(gram: Gram): Loss {
  const withLabel = gram[gram.length - 1];
  const labelSquare = withLabel[gram.length - 1];
  return (solution, gradient) => {
    for (let j = 0; j < solution.length; j++) gradient[j] = dot(solution, gram[j]) - withLabel[j];
    return Math.max(0, dot(solution, gradient) - dot(solution, withLabel) + labelSquare) / 2;
  };
}
