import type { Format } from '../../spec/column.ts';
import { COMMA, POINT } from '../bytes.ts';
import type { Faults } from '../contract.ts';
import { isLiteral, shown, type TextCells, textAt, trimmed } from './cells.ts';
import { parseDuration } from './durations.ts';
import { parseNumber, quickNumber, withoutPercent } from './numbers.ts';
import { startsAsIso } from './timestamps.ts';
import { parseTimestamp } from './written-times.ts';

/** Counting stops at this many telling cells, wherever the pieces are cut. */
const ENOUGH = 500;
/** A smaller share of cells against the rest is taken for typing errors. */
const MIXED = 0.05;

interface Example {
  row: number;
  text: string;
}

/** What a column's cells say about its convention: decimal point or comma, day or month first. */
export interface Votes {
  type: 'number' | 'timestamp';
  /** The cells that can be read in only the first way, and in only the second. */
  counts: [number, number];
  examples: Example[];
  /** A cell that means one thing in each. */
  doubtful?: Example;
  /** Of a number's first cells: how many were looked at, and by how many the plain ones outnumber those with a unit. */
  units: { cells: number; plainLead: number };
}

const rivals = { number: ['decimal-point', 'decimal-comma'], timestamp: ['day-first', 'month-first'] } as const;

export const newVotes = (type: Votes['type']): Votes => ({
  type,
  counts: [0, 0],
  examples: [],
  units: { cells: 0, plainLead: 0 },
});

export const isSettled = ({ counts }: Votes): boolean => counts[0] + counts[1] >= ENOUGH;

/** So many telling cells at the start of a large file, with none against them, decide a column. */
const FIRM = 20;

export const isFirm = (votes: Votes): boolean =>
  isSettled(votes) || (Math.min(...votes.counts) === 0 && Math.max(...votes.counts) >= FIRM);

/** Most cells of most files: a plain decimal whose point cannot stand between thousands. */
function plainlyHasPoint({ bytes, starts, ends }: TextCells, row: number): boolean {
  const [start, end] = [starts[row], ends[row]];
  return (
    end - start > 2 &&
    bytes[end - 4] !== POINT &&
    bytes[end - 1] !== POINT &&
    !Number.isNaN(quickNumber(bytes, start, end, POINT))
  );
}

function mayTell(type: Votes['type'], { bytes, starts, ends }: TextCells, row: number): boolean {
  const start = starts[row];
  const end = ends[row];
  if (type === 'timestamp') return start < end && !startsAsIso(bytes, start, end);
  for (let at = start; at < end; at++) if (bytes[at] === POINT || bytes[at] === COMMA) return true;
  return false;
}

function readings(type: Votes['type'], text: string): number[] {
  if (type === 'number') return rivals.number.map((format) => parseNumber(withoutPercent(text), format));
  return rivals.timestamp.map((format) => parseTimestamp(text, format));
}

const UNIT_CELLS = 200;

function countUnits({ units }: Votes, cells: TextCells, broken: Faults): void {
  const { bytes, starts, ends } = cells;
  for (let row = 0; row < starts.length && units.cells < UNIT_CELLS; row++) {
    if (starts[row] === ends[row] || broken.has(row)) continue;
    units.cells++;
    const quick = quickNumber(bytes, starts[row], ends[row], POINT);
    const text = Number.isNaN(quick) ? trimmed(textAt(cells, row)) : '';
    if (text !== withoutPercent(text) || (text && !Number.isNaN(parseDuration(text)))) units.plainLead--;
    // Zero needs no unit.
    else if (quick || (text && readings('number', text).some(Boolean))) units.plainLead++;
  }
}

/** Among plain numbers, a percentage or a time is a slip. */
export const isMostlyPlain = ({ units }: Votes): boolean => units.plainLead > 0;

export function addVotes(votes: Votes, cells: TextCells, firstRow: number, broken: Faults): void {
  if (votes.type === 'number') countUnits(votes, cells, broken);
  for (let row = 0; row < cells.starts.length && !isSettled(votes); row++) {
    if (!mayTell(votes.type, cells, row) || isLiteral(cells, row) || broken.has(row)) continue;
    if (votes.type === 'number' && votes.counts[0] > 0 && plainlyHasPoint(cells, row)) {
      votes.counts[0]++;
      continue;
    }
    const text = trimmed(textAt(cells, row));
    const [first, second] = readings(votes.type, text);
    if (Number.isNaN(first) !== Number.isNaN(second)) {
      const side = Number.isNaN(first) ? 1 : 0;
      votes.counts[side]++;
      votes.examples[side] ??= { row: firstRow + row, text };
    } else if (!Object.is(first, second)) votes.doubtful ??= { row: firstRow + row, text };
  }
}

function winner({ type, counts: [first, second] }: Votes): Format | undefined {
  return first === second ? undefined : rivals[type][first > second ? 0 : 1];
}

/** The decimal mark of a file, if all of its columns that show one agree. */
export function sharedDecimalMark(columns: Votes[]): Format | undefined {
  const marks = new Set(columns.filter(({ type }) => type === 'number').flatMap((votes) => winner(votes) ?? []));
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** What else is known of a file's numbers. */
export interface Surroundings {
  decimalMark?: Format;
  /** As between semicolons, or where the training files had decimal commas. */
  pointMayGroup: boolean;
}

/** A column's format, if it needs one, or else the words for why nothing decides it. */
export function settle(
  votes: Votes,
  { decimalMark, pointMayGroup }: Surroundings,
): { format?: Format; doubt?: string } {
  const { type, counts, examples, doubtful } = votes;
  const cite = ({ row, text }: Example): string => `${shown(text)} in row ${row}`;
  const remedy = `Set the column's "format" to "${rivals[type][0]}" or "${rivals[type][1]}".`;
  const format = winner(votes);
  if (Math.min(...counts) > MIXED * (counts[0] + counts[1]) && (doubtful || !format)) {
    return { doubt: `is written in two ways: ${cite(examples[0])} and ${cite(examples[1])}. ${remedy}` };
  }
  if (format || !doubtful) return { format };
  if (type === 'timestamp') {
    return { doubt: `does not show whether the day or the month comes first, as with ${cite(doubtful)}. ${remedy}` };
  }
  if (decimalMark) return { format: decimalMark };
  if (!pointMayGroup && !doubtful.text.includes(',')) return {};
  return { doubt: `does not show whether ${cite(doubtful)} has decimals or thousands. ${remedy}` };
}
