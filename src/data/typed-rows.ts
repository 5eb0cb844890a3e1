// From the cells of a piece to columns in their declared types.
import type { InputFile, TypedRows } from './contract.ts';
import { loadRows } from './forms/open.ts';
import type { RawRows, Wanted } from './forms/outline.ts';
import { conversionOf } from './needs.ts';
import type { ReadingPlan } from './plan.ts';
import type { Located, Source } from './survey.ts';
import { type Cells, type Converted, constantCells } from './values/cells.ts';
import { convert } from './values/convert.ts';
import { toWallTime } from './values/zones.ts';

async function cellsAt(rows: RawRows, wanted: (Source & Wanted)[]): Promise<Cells[]> {
  const stored = (await rows.cells(wanted.filter(({ index }) => index >= 0))).reverse();
  return wanted.map(({ constant }) =>
    constant === undefined ? (stored.pop() as Cells) : constantCells(constant, rows.length),
  );
}

/** These columns of a piece, and the rows that they were read from. */
export async function readColumns(
  file: InputFile,
  located: Located,
  index: number,
  plan: ReadingPlan,
  sources = located.sources,
): Promise<TypedRows & { raw: RawRows }> {
  const piece = located.pieces[index];
  const raw = await loadRows(file, located, piece);
  const typed = sources
    .filter(({ name }) => plan.declared.has(name) || plan.joinKey.includes(name))
    .map((source) => ({ ...source, ...conversionOf(plan.spec, source.name, source.format) }));
  const key = plan.scoringKey.flatMap((name) => sources.find((source) => source.name === name) ?? []);
  const cells = await cellsAt(raw, [...typed, ...key]);
  const columns = new Map(
    typed.map((source, position): [string, Converted] => [source.name, convert(cells[position], source)]),
  );
  for (const { name, index } of typed) {
    const [zone, column] = [located.zones?.[index], columns.get(name)?.column];
    if (zone && column?.kind === 'timestamp') toWallTime(column.values, zone);
  }
  const keyCells = ({ name }: Source, position: number): Cells => {
    const column = columns.get(name)?.column;
    return column?.kind === 'timestamp' ? column : cells[typed.length + position];
  };
  const keys = key.length > 0 && key.length === plan.scoringKey.length ? key.map(keyCells) : undefined;
  return { firstRow: piece.firstRow, length: raw.length, columns, faults: new Map(raw.faults), keys, raw };
}
