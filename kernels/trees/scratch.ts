// Areas for the search for a best split, whose size depends on that of a cell.
import { cellBytes, scratch } from './settings';

/** Always empty. */
export function emptyCell(): usize {
  return scratch;
}

export function leftCell(): usize {
  return scratch + cellBytes;
}

/** Each class's share of the node, as floats in the form of a cell. */
export function classShares(): usize {
  return scratch + 2 * cellBytes;
}

/** A cell for each bin, empty between uses. */
export function tallyCells(): usize {
  return scratch + 4 * cellBytes;
}

export function listedCells(): usize {
  return scratch + 264 * cellBytes;
}

export function sortedCells(): usize {
  return scratch + 528 * cellBytes;
}
