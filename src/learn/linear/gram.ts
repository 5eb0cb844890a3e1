import { BLOCK_ROWS, forEachBlock, type TermBlock } from '../../features/terms.ts';
import type { Design, DesignTerm } from './design.ts';
import type { Loss } from './solution.ts';
import { dot } from './vectors.ts';

/** Past this width, factoring the matrix costs more than passes over the rows. */
export const MOST_GRAM_COLUMNS = 1024;

/** The Gram matrix and ml-matrix's copies of it. */
export const GRAM_BYTES = 5 * 8 * MOST_GRAM_COLUMNS ** 2;

/** Mean products of the standardised columns, then the constant 1, then the standardised label. */
export type Gram = Float64Array[];

type Source = Pick<DesignTerm, 'shape' | 'first' | 'read'>;

export function gramOf(design: Design): Gram {
  const { sample, columns } = design;
  const width = columns.length;
  const cells = new Int32Array(BLOCK_ROWS);
  const ones = new Float64Array(BLOCK_ROWS).fill(1);
  const sources: Source[] = [
    ...design.terms,
    { shape: 'dense', first: width, read: () => ({ cells, values: ones }) },
    { shape: 'dense', first: width + 1, read: (rows) => ({ cells, values: design.readLabel(rows) }) },
  ];
  const size = width + 2;
  const sums = new Float64Array(size * size);
  const weighted = { cells, values: new Float64Array(BLOCK_ROWS) } as TermBlock;
  forEachBlock(sample.rows, (rows) => {
    const weights = sample.weightsOf(rows);
    const blocks = sources.map(({ read }) => read(rows));
    for (let a = 0; a < sources.length; a++) {
      weighted.cells = blocks[a].cells;
      multiply(blocks[a].values, weights, rows.length, weighted.values);
      for (let b = a; b < sources.length; b++) {
        const corner = sources[a].first * size + sources[b].first;
        if (sources[a].shape === 'dense' && sources[b].shape === 'dense') {
          sums[corner] += dot(weighted.values, blocks[b].values, rows.length);
        } else addProducts(weighted, blocks[b], rows.length, sums, corner, size);
      }
    }
  });
  return standardize(sums, design);
}

function multiply(a: Float64Array, b: Float64Array, count: number, products: Float64Array): void {
  for (let i = 0; i < count; i++) products[i] = a[i] * b[i];
}

function addProducts(
  a: TermBlock,
  b: TermBlock,
  count: number,
  sums: Float64Array,
  corner: number,
  size: number,
): void {
  const { cells, values } = a;
  const { cells: otherCells, values: otherValues } = b;
  for (let i = 0; i < count; i++) sums[corner + cells[i] * size + otherCells[i]] += values[i] * otherValues[i];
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
