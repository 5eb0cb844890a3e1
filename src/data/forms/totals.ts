import type { NumberFormat } from '../../spec/column.ts';
import { rowFault, type TextCells, textAt, trimmed } from '../values/cells.ts';
import { parseNumber } from '../values/numbers.ts';
import { allCells, type Outline, type Piece, type RawRows } from './outline.ts';

const totalsWord =
  /^(?:(?:grand |sub-?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|total général|totale|totaal|合计|合計|итого):?$/i;

/** Notes may follow the totals. */
const LAST_ROWS = 3;

const isNumber = (text: string): boolean =>
  !Number.isNaN(parseNumber(text, 'decimal-point')) || !Number.isNaN(parseNumber(text, 'decimal-comma'));

/** With fewer, a last row could equal the sums by chance. */
const FEWEST_ADDENDS = 5;

function holdsSum(cells: TextCells, last: number, format: NumberFormat): boolean {
  const numberAt = (row: number): number => parseNumber(trimmed(textAt(cells, row)), format);
  const claimed = numberAt(last);
  let [total, addends] = [0, 0];
  for (let row = 0; row < last && claimed; row++) {
    const value = numberAt(row) || 0;
    total += value;
    addends += Number(value !== 0);
  }
  // The cells may be rounded, as a sheet shows them.
  return addends >= FEWEST_ADDENDS && Math.abs(total - claimed) <= 1e-3 * Math.abs(claimed);
}

/** Whether the last row holds nothing but the sums of its columns, as AutoSum writes them. */
function endsInSums({ length, column }: RawRows, { names }: Outline): boolean {
  let sums = 0;
  for (let index = 0; column && length > FEWEST_ADDENDS && index < names.length; index++) {
    const cells = column(index);
    if (/^[0.,]*$/.test(trimmed(textAt(cells, length - 1)))) continue;
    if (!holdsSum(cells, length - 1, 'decimal-point') && !holdsSum(cells, length - 1, 'decimal-comma')) return false;
    sums++;
  }
  return sums > 0;
}

const totals = rowFault('not-data', 'the row holds totals');

/** Marks a row near the end of a sheet or CSV file that has nothing but numbers after "Total", or only sums. */
export async function markTotals(rows: RawRows, { firstRow }: Piece, outline: Outline): Promise<void> {
  if (outline.types || !rows.lines) return;
  const from = Math.max(outline.rows - LAST_ROWS + 1, firstRow, 2) - firstRow;
  for (let row = from; row < rows.length; row++) {
    const parts = textAt(rows.lines, row).split(/[",;|\t]/);
    if (!parts.some((part) => totalsWord.test(part.trim()))) continue;
    const texts = (await allCells(rows, outline)).map((cells) => trimmed(textAt(cells, row)));
    const [label, ...others] = texts.filter(Boolean);
    if (totalsWord.test(label) && others.every(isNumber)) rows.faults.set(row, totals);
  }
  if (rows.length === outline.rows && endsInSums(rows, outline)) rows.faults.set(rows.length - 1, totals);
}
