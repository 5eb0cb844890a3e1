import { rowFault, textAt, trimmed } from '../values/cells.ts';
import { parseNumber } from '../values/numbers.ts';
import { allCells, type Outline, type Piece, type RawRows } from './outline.ts';

const totalsWord =
  /^(?:(?:grand |sub-?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|total général|totale|totaal|合计|合計|итого):?$/i;

/** Notes may follow the totals. */
const LAST_ROWS = 3;

const isNumber = (text: string): boolean =>
  !Number.isNaN(parseNumber(text, 'decimal-point')) || !Number.isNaN(parseNumber(text, 'decimal-comma'));

/** Marks a row near the end of a sheet or CSV file that starts with "Total" and has nothing else but numbers. */
export async function markTotals(rows: RawRows, { firstRow }: Piece, outline: Outline): Promise<void> {
  if (outline.types || !rows.lines) return;
  const from = Math.max(outline.rows - LAST_ROWS + 1, firstRow, 2) - firstRow;
  for (let row = from; row < rows.length; row++) {
    const parts = textAt(rows.lines, row).split(/[",;|\t]/);
    if (!parts.some((part) => totalsWord.test(part.trim()))) continue;
    const texts = (await allCells(rows, outline)).map((cells) => trimmed(textAt(cells, row)));
    const [label, ...others] = texts.filter(Boolean);
    if (totalsWord.test(label) && others.every(isNumber))
      rows.faults.set(row, rowFault('not-data', 'the row holds totals'));
  }
}
