import { type Codes, categoriesOf, numbersOf, type Table } from '../core/table.ts';
import { positionsOf } from '../features/cells.ts';
import { UNSEEN } from '../features/levels.ts';
import { type Encoding, type Term, type TermBlock, termReader } from '../features/terms.ts';

/** A term's part in one output, in the features' original units. */
export interface TermWeights {
  /** One for each of the term's cells. */
  coefficients: number[];
  /** The coefficient of a cell that training never saw: the mean over the training rows. */
  unseen: number;
  /** What the term adds to a training row, on average. Explanations are measured from it. */
  average: number;
}

/** Adds a term's part to the scores of a block of rows, which hold every output of one row before the next. */
export type TermAdder = (rows: Uint32Array, scores: Float64Array) => void;

/** Holding each term within this keeps their sum finite, whatever a row holds. */
export const LARGEST_PART = 1e304;

const bounded = (part: number): number => (Math.abs(part) <= LARGEST_PART ? part : (part > 0 ? 1 : -1) * LARGEST_PART);

const coefficientAt = ({ coefficients, unseen }: TermWeights, cell: number): number =>
  cell === UNSEEN ? unseen : coefficients[cell];

/** A lone feature, the usual term, goes from its column to the scores in one loop. */
export function termAdder(term: Term, outputs: TermWeights[], encodings: Encoding[], table: Table): TermAdder {
  const width = outputs.length;
  if (term.features.length > 1) {
    const read = termReader(term, encodings, table);
    return (rows, scores) => addInteraction(read(rows), rows.length, outputs, scores);
  }
  const feature = encodings[term.features[0]];
  if (feature.kind === 'number') {
    const column = numbersOf(table, feature.name);
    const slopes = Float64Array.from(outputs, ({ coefficients }) => coefficients[0]);
    return (rows, scores) => {
      for (let k = 0; k < width; k++) addNumbers(column, feature.mean, slopes, rows, scores, k);
    };
  }
  const column = categoriesOf(table, feature.name);
  const positions = positionsOf(feature, column);
  const byCode = outputs.map((weights) => Float64Array.from(positions, (cell) => coefficientAt(weights, cell)));
  return (rows, scores) => {
    for (let k = 0; k < width; k++) addLevels(column.codes, byCode[k], rows, scores, k, width);
  };
}

function addNumbers(
  column: Float64Array,
  mean: number,
  slopes: Float64Array,
  rows: Uint32Array,
  scores: Float64Array,
  output: number,
): void {
  const slope = slopes[output];
  const width = slopes.length;
  for (let i = 0, at = output, count = rows.length; i < count; i++, at += width) {
    const part = slope * column[rows[i]];
    if (Math.abs(part) <= LARGEST_PART) scores[at] += part;
    else scores[at] += bounded(Number.isNaN(part) ? slope * mean : part);
  }
}

function addLevels(
  codes: Codes,
  byCode: Float64Array,
  rows: Uint32Array,
  scores: Float64Array,
  output: number,
  width: number,
): void {
  for (let i = 0, at = output, count = rows.length; i < count; i++, at += width)
    scores[at] += byCode[codes[rows[i]] + 1];
}

function addInteraction(
  { cells, values }: TermBlock,
  count: number,
  outputs: TermWeights[],
  scores: Float64Array,
): void {
  for (const [k, weights] of outputs.entries()) {
    for (let i = 0; i < count; i++)
      scores[i * outputs.length + k] += bounded(values[i] * coefficientAt(weights, cells[i]));
  }
}
