// The first rows of a file that no pipeline describes yet.
import { sum } from '../core/numbers.ts';
import { nameKey } from '../core/text.ts';
import { memoryScratch } from './bytes.ts';
import type { ByteSource } from './contract.ts';
import { markTotals } from './forms/csv/totals.ts';
import { cutFile } from './forms/open.ts';
import { allCells, type Cut, type FileSettings, type Outline } from './forms/outline.ts';
import { readFooter } from './forms/parquet/footer.ts';
import { isNestedType } from './forms/stored-types.ts';
import { pieceSize } from './limits.ts';
import { partitionsOf } from './partitions.ts';
import { isLiteral, isNested, type TextCells, textAt, trimmed } from './values/cells.ts';
import { hasSemicolons } from './votes.ts';

export interface SampledColumn {
  name: string;
  /** Trimmed, and empty for an empty cell. */
  texts: string[];
  /** As in `TextCells`. */
  literal: number[];
  nested: boolean;
}

export interface FileSample {
  /** The rows in the sample. Broken rows are left out. */
  rows: number;
  /** Whether they are all that the file holds. */
  whole: boolean;
  /** Estimated, unless the sample is whole. */
  totalRows: number;
  /** With those that the file's folders give it. */
  columns: SampledColumn[];
  hasSemicolons: boolean;
  /** Whether its names come from a line of the file, which might be a row instead. */
  hasHeaderLine: boolean;
  sheet?: string;
  warnings: string[];
}

export interface SampleOptions extends FileSettings {
  rows: number;
  /** Bounds the rows of a wide table. */
  cells?: number;
  /** Columns that the file must have. They choose the sheet, and with `findsHeader` the header too. */
  names?: string[];
  findsHeader?: boolean;
}

const soundRows = (cuts: Cut[]): number => sum(cuts, ({ rows }) => rows.length - rows.faults.size);

const mostRows = ({ rows, cells = Infinity }: SampleOptions, { names }: Outline): number =>
  Math.min(rows, Math.ceil(cells / Math.max(1, names.length)));

/** Cuts until they hold more rows than are wanted, or the file ends. */
async function firstCuts(cuts: AsyncIterable<Cut>, options: SampleOptions): Promise<Cut[]> {
  const taken: Cut[] = [];
  for await (const cut of cuts) {
    taken.push(cut);
    if (soundRows(taken) > mostRows(options, cut.outline)) return taken;
  }
  const last = taken[taken.length - 1];
  async function* before(): AsyncGenerator<Cut['rows']> {
    yield* taken.slice(0, -1).map(({ rows }) => rows);
  }
  await markTotals(last, last.outline, { isSmall: true, before, rowsAfter: async () => 0 });
  return taken;
}

/** A stored duration is shown in seconds, as it will be read. */
function textOf(cells: TextCells, row: number, ticks?: number | null): string {
  const text = trimmed(textAt(cells, row));
  return ticks && text ? String(Number(text) / ticks) : text;
}

async function columnsIn(cuts: Cut[], outline: Outline, most: number): Promise<SampledColumn[]> {
  const columns = outline.names.map((name, index): SampledColumn => {
    return { name, texts: [], literal: [], nested: isNestedType(outline.types?.[index] ?? '') };
  });
  for (const { rows } of cuts) {
    const picks = [...Array(rows.length).keys()]
      .filter((row) => !rows.faults.has(row))
      .slice(0, most - (columns[0]?.texts.length ?? 0));
    for (const [index, cells] of (await allCells(rows, outline)).entries()) {
      const column = columns[index];
      for (const row of picks) {
        const [text, literal] = [textOf(cells, row, outline.ticks?.[index]), isLiteral(cells, row)];
        column.texts.push(text);
        column.literal.push(literal ? 1 : 0);
        column.nested ||= isNested(text, literal);
      }
    }
  }
  return columns;
}

/** About how much smaller a table is when it is compressed. */
const PACKING = 4;

async function estimateRows(
  source: ByteSource,
  { syntax, pieces, rows, names }: Outline,
  [{ rows: first }]: Cut[],
): Promise<number> {
  if (syntax.form === 'parquet') return sum((await readFooter(source)).groups, (group) => group.rows);
  const rowBytes = first.lines ? first.lines.ends[first.length - 1] / first.length : 8 * names.length;
  const isPacked = syntax.form !== 'arrow' && 'stored' in pieces[0];
  return Math.max(rows, Math.round((source.size * (isPacked ? PACKING : 1)) / rowBytes) || 0);
}

export async function sampleFile(source: ByteSource, options: SampleOptions): Promise<FileSample> {
  const { header, encoding, sheet, names = [], findsHeader } = options;
  const required = names.map((name) => [nameKey(name)]);
  const known = header ? header.map((name) => [nameKey(name)]) : findsHeader ? required : [];
  const sizes = { pieceBytes: pieceSize.bytes, pieceRows: Math.min(options.rows + 1, pieceSize.rows) };
  const cutting = { header, encoding, sheet, known, required, ...sizes, passing: true };
  const cuts = await cutFile({ source, scratch: memoryScratch() }, cutting, (all) => firstCuts(all, options));
  const { outline } = cuts[0];
  const rows = Math.min(soundRows(cuts), mostRows(options, outline));
  const whole = rows === soundRows(cuts);
  const constants = partitionsOf(source, outline.names).map(({ name, value }) => {
    return { name, texts: Array(rows).fill(value), literal: Array(rows).fill(0), nested: false };
  });
  return {
    rows,
    whole,
    totalRows: whole ? rows : await estimateRows(source, outline, cuts),
    columns: [...(await columnsIn(cuts, outline, rows)), ...constants],
    hasSemicolons: hasSemicolons(outline.syntax),
    hasHeaderLine: outline.syntax.form === 'csv' && !header,
    sheet: outline.sheet,
    warnings: outline.warnings,
  };
}
