import type { NumberFormat } from '../../../spec/column.ts';
import { COMMA, POINT } from '../../bytes.ts';
import { rowFault, type TextCells, textAt, trimmed } from '../../values/cells.ts';
import { parseNumber, quickNumber } from '../../values/numbers.ts';
import type { NumberedRows, Outline, RawRows } from '../outline.ts';

/** The rest of the file that a piece is from. It is read only for a row that looks like totals. */
export interface Neighbours {
  /** Whether it is cheap to add up all the rows. */
  isSmall: boolean;
  before(): AsyncIterable<RawRows>;
  /** It may stop counting at `enough`. */
  rowsAfter(enough: number): Promise<number>;
}

type CsvRows = RawRows & Required<Pick<RawRows, 'lines' | 'column' | 'row'>>;

const totalsWord =
  /^(?:(?:grand |sub-?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|total général|totale|totaal|合计|合計|итого):?$/i;

/** Notes may follow the totals. */
const LAST_ROWS = 3;

const formats: NumberFormat[] = ['decimal-point', 'decimal-comma'];
const isNumber = (text: string): boolean => formats.some((format) => !Number.isNaN(parseNumber(text, format)));

/** With fewer, a last row could equal the sums by chance. */
const FEWEST_ADDENDS = 5;
/** The rows that show, for nearly every piece, that its last row is an ordinary one. */
const NEAREST_ROWS = 100;

/** What a cell of the last row would be the sum of, if it is written in this format. */
interface Claim {
  index: number;
  format: NumberFormat;
  claimed: number;
  total: number;
  addends: number;
  largest: number;
}

function numberAt(cells: TextCells, row: number, format: NumberFormat): number {
  const [start, end] = [cells.starts[row], cells.ends[row]];
  const quick = start === end ? 0 : quickNumber(cells.bytes, start, end, format === 'decimal-point' ? POINT : COMMA);
  return Number.isNaN(quick) ? parseNumber(trimmed(textAt(cells, row)), format) || 0 : quick;
}

function addUp(claims: Claim[], { column }: CsvRows, from: number, to: number): void {
  for (const claim of claims) {
    const cells = column(claim.index, from, to);
    for (let row = 0; row < to - from; row++) {
      const value = numberAt(cells, row, claim.format);
      claim.total += value;
      claim.addends += Number(value !== 0);
      claim.largest = Math.max(claim.largest, Math.abs(value));
    }
  }
}

/** For each cell that is not zero or empty, its readings as a number. */
function claimsIn(texts: string[]): Claim[][] {
  const readings = (text: string, index: number): Claim[] =>
    formats
      .map((format) => ({ index, format, claimed: parseNumber(text, format), total: 0, addends: 0, largest: 0 }))
      .filter(({ claimed }) => claimed);
  return texts.flatMap((text, index) => (/^[0.,]*$/.test(text) ? [] : [readings(text, index)]));
}

/** The cells may be rounded, as a sheet shows them. */
const holds = (readings: Claim[]): boolean =>
  readings.some(
    ({ claimed, total, addends }) => addends >= FEWEST_ADDENDS && Math.abs(total - claimed) <= 1e-3 * Math.abs(claimed),
  );

/** Sums of many rows dwarf their parts. More rows can only make this false, so a few can rule a row out. */
function standOut(claims: Claim[][]): boolean {
  const large = claims.filter((readings) => readings.some(({ claimed, largest }) => Math.abs(claimed) > 2 * largest));
  return large.length >= claims.length / 2;
}

/** Whether the file's last row is here, and holds nothing but the sums of its columns, as AutoSum writes them. */
async function endsInSums(rows: CsvRows, { isSmall, before, rowsAfter }: Neighbours): Promise<boolean> {
  const last = rows.length - 1;
  const texts = rows.row(last).map(trimmed);
  const [claims, nearby] = [claimsIn(texts), claimsIn(texts)];
  if (claims.length === 0 || claims.some((readings) => readings.length === 0)) return false;
  if (!isSmall) {
    addUp(nearby.flat(), rows, Math.max(0, last - NEAREST_ROWS), last);
    if (!standOut(nearby)) return false;
  }
  if ((await rowsAfter(1)) > 0) return false;
  // The first column nearly always settles it.
  for (const some of [claims.slice(0, 1), claims.slice(1)].filter(({ length }) => length > 0)) {
    for await (const earlier of before()) addUp(some.flat(), earlier as CsvRows, 0, earlier.length);
    addUp(some.flat(), rows, 0, last);
    if (!some.every(holds)) return false;
  }
  return isSmall || standOut(claims);
}

function saysTotal(rows: CsvRows, row: number): boolean {
  const [label = '', ...others] = rows.row(row).map(trimmed).filter(Boolean);
  return totalsWord.test(label) && others.every(isNumber);
}

const totals = rowFault('not-data', 'the row holds totals');

/** Marks a row near the end of a sheet or CSV file that has nothing but numbers after "Total", or only sums. */
export async function markTotals(
  { rows: raw, firstRow }: NumberedRows,
  outline: Outline,
  neighbours: Neighbours,
): Promise<void> {
  if (outline.syntax.form !== 'csv' || raw.length === 0) return;
  const rows = raw as CsvRows;
  for (let row = Math.max(rows.length - LAST_ROWS, firstRow === 1 ? 1 : 0); row < rows.length; row++) {
    if (saysTotal(rows, row) && rows.length - row + (await neighbours.rowsAfter(LAST_ROWS)) <= LAST_ROWS)
      rows.faults.set(row, totals);
  }
  if (await endsInSums(rows, neighbours)) rows.faults.set(rows.length - 1, totals);
}
