// From the cells of a piece to columns in their declared types.
import type { InputFile, TypedRows } from './contract.ts';
import { loadRows } from './forms/load.ts';
import type { RawRows, Wanted } from './forms/outline.ts';
import { INSTANTS, isIntegerType } from './forms/stored-types.ts';
import { conversionOf } from './needs.ts';
import type { ReadingPlan } from './plan.ts';
import { type FoundColumn, type Located, settledSources } from './survey.ts';
import { type Cells, type Converted, constantCells } from './values/cells.ts';
import { type Conversion, isDoubt } from './values/conversion.ts';
import { convert } from './values/convert.ts';
import { isPastSafe, type Seen } from './values/seen.ts';
import { toWallTime } from './values/zones.ts';

async function cellsAt(rows: RawRows, wanted: (FoundColumn & Wanted)[]): Promise<Cells[]> {
  const stored = (await rows.cells(wanted.filter(({ index }) => index >= 0))).reverse();
  return wanted.map(({ constant }) =>
    constant === undefined ? (stored.pop() as Cells) : constantCells(constant, rows.length),
  );
}

function conversionFor(
  { spec }: ReadingPlan,
  { sought }: Located,
  { name, format, unsettled, plain }: FoundColumn,
): Conversion {
  const conversion = conversionOf(spec, name, unsettled ? undefined : format);
  return {
    ...conversion,
    pointMayGroup: unsettled,
    needsUnit: sought.isTrained || plain,
    watchesSpellings: !sought.isTrained,
  };
}

/** Applies what only the file's schema says of stored values: a duration's unit, an instant's zone. */
function applySchema(
  values: Float64Array,
  { types, ticks, zones }: Located,
  { index, type, unit, zone }: FoundColumn & Conversion,
): Seen {
  const [stored, perSecond] = [types?.[index] ?? '', ticks?.[index]];
  if (type === 'timestamp') {
    const wallZone = stored === INSTANTS && (zone ?? zones?.[index]);
    if (wallZone) toWallTime(values, wallZone);
    return {};
  }
  if (perSecond) {
    const unitName = `${['', 'milli', 'micro', 'nano'][Math.round(Math.log10(perSecond) / 3)]}seconds`;
    if (unit === 'stored') return { rawDuration: unitName };
    for (let row = 0; row < values.length; row++) values[row] /= perSecond;
    return { storedDuration: unitName };
  }
  const long = (isIntegerType(stored) || stored.startsWith('DECIMAL')) && values.find(isPastSafe);
  return long ? { longNumber: `about ${long}` } : {};
}

function convertStored(cells: Cells, located: Located, source: FoundColumn & Conversion): Converted {
  const bySchema = cells.kind === 'text' ? {} : applySchema(cells.values, located, source);
  const converted = convert(cells, source);
  return {
    ...converted,
    seen: { ...converted.seen, ...(bySchema.storedDuration && { plain: undefined }), ...bySchema },
  };
}

export interface ReadRows extends TypedRows {
  raw: RawRows;
  /** The survey's sources, with any format that only this piece needed. */
  sources: FoundColumn[];
}

/** These columns of a piece, and the rows that they were read from. */
export async function readColumns(
  file: InputFile,
  located: Located,
  index: number,
  plan: ReadingPlan,
  sources = located.sources,
): Promise<ReadRows> {
  const { rows: raw, firstRow } = await loadRows(file, located, index, plan.spec.data.encoding);
  const typed = sources
    .filter(({ name }) => plan.declared.has(name) || plan.joinKey.includes(name))
    .map((source) => ({ ...source, ...conversionFor(plan, located, source) }));
  const key = plan.scoringKey.flatMap((name) => sources.find((source) => source.name === name) ?? []);
  const cells = await cellsAt(raw, [...typed, ...key]);
  const columns = new Map<string, Converted>();
  let settled: Awaited<ReturnType<typeof settledSources>> | undefined;
  for (const [position, source] of typed.entries()) {
    let converted = convertStored(cells[position], located, source);
    if (source.unsettled && [...converted.faults].some(([row, fault]) => isDoubt(fault) && !raw.faults.has(row))) {
      settled ??= await settledSources(file, plan, located);
      const found = settled.sources.find(({ name }) => name === source.name);
      if (found) converted = convert(cells[position], { ...source, tiebreak: found.format ?? 'decimal-point' });
      else
        raw.warnings = [
          ...(raw.warnings ?? []),
          ...settled.warnings.filter((warning) => warning.includes(`column "${source.name}"`)),
        ];
    }
    columns.set(source.name, converted);
  }
  const keyCells = ({ name }: FoundColumn, position: number): Cells => {
    const column = columns.get(name)?.column;
    return column?.kind === 'timestamp' ? column : cells[typed.length + position];
  };
  const keys = key.length > 0 && key.length === plan.scoringKey.length ? key.map(keyCells) : undefined;
  return {
    firstRow,
    length: raw.length,
    columns,
    faults: new Map(raw.faults),
    keys,
    raw,
    sources: settled?.sources ?? sources,
  };
}
