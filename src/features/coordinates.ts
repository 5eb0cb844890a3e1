// A row as a point, for a model that goes by distances.
import { numbersOf, type Table } from '../core/table.ts';
import { levelCount } from './cells.ts';
import type { Inputs } from './inputs.ts';
import { type NumberInputs, softlyClipped } from './number-inputs.ts';
import { levelCells } from './pairs.ts';

/** For each coordinate, its feature's place: one for a number, one more if it can be missing, and one for each level. */
export function featureOfCoordinates({ numbers, categories }: Inputs): number[] {
  const widths = [...numbers.map(({ missing }) => (missing ? 2 : 1)), ...categories.map(levelCount)];
  return widths.flatMap((width, feature) => new Array<number>(width).fill(feature));
}

const RANK_SHARE = 0.5;

/** Half its clipped distance from the median and half its rank, which spreads out a crowd and draws in a tail. */
function positionOf(inputs: NumberInputs, value: number): number {
  const { knots, median } = inputs;
  if (knots.length === 0) return softlyClipped(inputs, value);
  const above = knots.findIndex((knot) => knot > value);
  const within = above > 0 ? (value / 2 - knots[above - 1] / 2) / (knots[above] / 2 - knots[above - 1] / 2) || 0 : 0;
  const rank = above < 0 ? knots.length - 1 : Math.max(0, above - 1) + within;
  return (
    (1 - RANK_SHARE) * softlyClipped(inputs, value) +
    (RANK_SHARE * 3 * (rank - knots.indexOf(median))) / (knots.length - 1)
  );
}

/** The rows' coordinates, one row after another. They are all 0 for medians and levels that training never saw. */
export function coordinatesOf(inputs: Inputs, table: Table, rows: Uint32Array): Float32Array {
  const width = featureOfCoordinates(inputs).length;
  const points = new Float32Array(rows.length * width);
  let first = 0;
  for (const number of inputs.numbers) {
    const values = numbersOf(table, number.name);
    for (const [i, row] of rows.entries()) {
      if (!Number.isNaN(values[row])) points[i * width + first] = positionOf(number, values[row]);
      else if (number.missing) points[i * width + first + 1] = 1;
    }
    first += number.missing ? 2 : 1;
  }
  for (const category of inputs.categories) {
    const { cells, count } = levelCells(category, table, rows);
    for (const [i, cell] of cells.entries()) if (cell >= 0) points[i * width + first + cell] = 1;
    first += count;
  }
  return points;
}
