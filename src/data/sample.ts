import type { ColumnType } from '../spec/column.ts';
import type { ByteSource, Faults, Scratch } from './contract.ts';
import { cutFile } from './forms/open.ts';
import { allCells, type Cut, type Outline } from './forms/outline.ts';
import { isNestedType } from './forms/stored-types.ts';
import { markTotals } from './forms/totals.ts';
import { pieceSize } from './limits.ts';
import { hasSemicolons } from './survey.ts';
import { cellsOf, isLiteral, isNested, type TextCells, textAt, trimmed } from './values/cells.ts';
import { addVotes, newVotes, type Surroundings, settle, sharedDecimalMark, type Votes } from './values/conventions.ts';
import { convert, missingTest } from './values/convert.ts';

export interface SampledColumn {
  name: string;
  type: ColumnType | 'nested';
  /** What the values show of their format, where a file with fewer rows might leave it open. */
  format?: string;
  /** Trimmed text, with null for a missing value. */
  values: (string | null)[];
}

export interface Sample {
  /** The rows in the sample. Broken rows are left out. */
  rows: number;
  columns: SampledColumn[];
}

const DEFAULT_ROWS = 10_000;
const none: Faults = new Map();

/** The first pieces are read as they are cut, so none has to be kept. */
const nowhere: Scratch = {
  put: async () => {},
  get: (name) => Promise.reject(new Error(`A sample keeps no ${name}.`)),
};

interface Gathered {
  texts: string[];
  literal: number[];
}

async function gather(cuts: AsyncIterable<Cut>, most: number): Promise<{ outline: Outline; columns: Gathered[] }> {
  const columns: Gathered[] = [];
  let outline!: Outline;
  let count = 0;
  for await (const cut of cuts) {
    const { piece, rows } = cut;
    outline = cut.outline;
    await markTotals(rows, piece, outline);
    const cells = await allCells(rows, outline);
    while (columns.length < cells.length) columns.push({ texts: Array(count).fill(''), literal: Array(count).fill(1) });
    for (let row = 0; row < rows.length && count < most; row++) {
      if (rows.faults.has(row)) continue;
      columns.forEach(({ texts, literal }, index) => {
        texts.push(trimmed(textAt(cells[index], row)));
        literal.push(isLiteral(cells[index], row) ? 1 : 0);
      });
      count++;
    }
    if (count === most) break;
  }
  return { outline, columns };
}

function votesOn(type: Votes['type'], cells: TextCells): Votes {
  const votes = newVotes(type);
  addVotes(votes, cells, 1, none);
  return votes;
}

const usual = { name: '', missing: [], usualMissing: true };
/** Leading zeros, or more digits than a double holds, mark a code. */
const code = /^(?:0\d+|\d{16,})$/;

function guessType(texts: string[], cells: TextCells, around: Surroundings): Pick<SampledColumn, 'type' | 'format'> {
  const isMissing = missingTest({ ...usual, type: 'number' });
  const present = texts.filter((text) => !isMissing(text));
  if (present.length === 0 || present.some((text) => code.test(text))) return { type: 'category' };
  const isBoolean = convert(cells, { ...usual, type: 'boolean' }).faults.size === 0;
  // A column of only "F", or of 0 and 1, says too little.
  if (isBoolean && present.some((text) => /^(?:\p{L}{2,}|y|t)$/iu.test(text))) return { type: 'boolean' };
  for (const type of ['number', 'timestamp'] as const) {
    const { format, doubt } = settle(votesOn(type, cells), around);
    // Values in doubt still have the type. Reading them will ask for the format.
    const tried = doubt ? (type === 'number' ? 'decimal-point' : 'day-first') : format;
    if (convert(cells, { ...usual, type, format: tried }).faults.size > 0) continue;
    return format && format !== 'decimal-point' ? { type, format } : { type };
  }
  return { type: 'category' };
}

/** The header and first rows of a file that no pipeline describes yet. */
export async function sampleFile(source: ByteSource, { rows = DEFAULT_ROWS }: { rows?: number } = {}): Promise<Sample> {
  const options = {
    known: [],
    pieceBytes: pieceSize.bytes,
    pieceRows: Math.min(rows, pieceSize.rows),
    firstOnly: true,
  };
  const { outline, columns } = await cutFile({ source, scratch: nowhere }, options, (cuts) => gather(cuts, rows));
  const cells = columns.map(({ texts, literal }) => ({ ...cellsOf(texts), literal: Uint8Array.from(literal) }));
  const decimalMark = sharedDecimalMark(cells.map((column) => votesOn('number', column)));
  const around = { decimalMark, pointMayGroup: hasSemicolons(outline.syntax) };
  const sampled = columns.map(({ texts, literal }, index): SampledColumn => {
    const nested =
      isNestedType(outline.types?.[index] ?? '') || texts.some((text, row) => isNested(text, literal[row] === 1));
    const guess = nested ? { type: 'nested' as const } : guessType(texts, cells[index], around);
    const isMissing = missingTest({ ...usual, type: guess.type === 'nested' ? 'category' : guess.type });
    return { name: outline.names[index], ...guess, values: texts.map((text) => (isMissing(text) ? null : text)) };
  });
  return { rows: columns[0]?.texts.length ?? 0, columns: sampled };
}
