import { InputError } from '../core/errors.ts';
import { mix, mixText } from '../core/random.ts';
import type { Column } from '../core/table.ts';
import { counted, keyOfLevels, listOf } from '../core/text.ts';
import type { Fault, InputFile, TypedRows } from './contract.ts';
import { type Findings, findingsOf } from './findings.ts';
import { DELETED } from './forms/parquet/view.ts';
import type { ReadingPlan } from './plan.ts';
import { type Located, locateColumns } from './survey.ts';
import { readColumns } from './typed-rows.ts';
import { type Converted, rowFault } from './values/cells.ts';
import { seenIn } from './values/seen.ts';

/** One of the files under `data.join`. The hashes of its keys are in its scratch space. Plain JSON. */
export type JoinSurvey = Located & { findings: Findings };
export type Joined = { file: InputFile; survey: JoinSurvey }[];

const keysName = (index: number): string => `keys-${index}`;

/** Two 32-bit words a row. Both are 0 for a row with no whole key, which matches nothing. */
function hashKeys({ length, columns, faults }: TypedRows, key: string[]): Uint32Array {
  const hashes = new Uint32Array(2 * length);
  const keyless = new Set(faults.keys());
  for (const name of key) {
    const { column } = columns.get(name) as Converted;
    const keyOf = keyOfLevels(column.kind === 'category' ? column : {});
    const levelWords = (level: string): number[] => [mixText(1, keyOf(level)), mixText(2, keyOf(level))];
    const words =
      column.kind === 'category'
        ? Uint32Array.from(column.levels.flatMap(levelWords))
        : new Uint32Array(column.values.buffer, column.values.byteOffset, 2 * length);
    for (let row = 0; row < length; row++) {
      const at = 2 * (column.kind === 'category' ? column.codes[row] : row);
      if (column.kind === 'category' ? at < 0 : Number.isNaN(column.values[row])) keyless.add(row);
      else {
        hashes[2 * row] = mix(mix(hashes[2 * row], words[at]), words[at + 1]);
        hashes[2 * row + 1] = mix(mix(~hashes[2 * row + 1], words[at + 1]), words[at]);
      }
    }
  }
  for (const row of keyless) hashes.fill(0, 2 * row, 2 * row + 2);
  return hashes;
}

const hasKey = (hashes: Uint32Array, row: number): boolean => (hashes[2 * row] | hashes[2 * row + 1]) !== 0;

export async function prepareJoinFile(
  file: InputFile,
  plan: ReadingPlan,
  options: { pieceBytes?: number } = {},
): Promise<JoinSurvey> {
  const sought = { required: plan.joinKey, optional: [...plan.declared.keys()], lenient: false };
  const survey = await locateColumns(file, plan, sought, options.pieceBytes);
  const seen: Findings['seen'] = [];
  let keyless = 0;
  for (const index of survey.pieces.keys()) {
    const rows = await readColumns(file, survey, index, plan);
    const hashes = hashKeys(rows, plan.joinKey);
    for (let row = 0; row < rows.length; row++) if (!hasKey(hashes, row) && rows.faults.get(row) !== DELETED) keyless++;
    seen.push(...seenIn(rows.columns));
    survey.warnings.push(...(rows.raw.warnings ?? []));
    await file.scratch.put(keysName(index), new Uint8Array(hashes.buffer));
  }
  if (keyless > 0)
    survey.warnings.push(`"${file.source.name}": ${counted(keyless, 'row')} with no readable key cannot be joined.`);
  return { ...survey, findings: findingsOf(file.source.name, survey, plan, seen) };
}

/** The declared columns that the joined files supply. A file that lacks one of them is an error. */
export function joinedColumns(plan: ReadingPlan, joined: Joined): string[] {
  const has = (survey: JoinSurvey, name: string): boolean => survey.sources.some((source) => source.name === name);
  const supplied = [...plan.declared.keys()].filter((name) => joined.some(({ survey }) => has(survey, name)));
  for (const { file, survey } of joined) {
    const absent = supplied.filter((name) => !has(survey, name));
    if (absent.length === 0) continue;
    throw new InputError(
      `"${file.source.name}" has no column ${listOf(absent)}, which other files under "data.join" have.`,
    );
  }
  return supplied;
}

/** A lookup of the first of a piece's rows that has a key, or -1, by open addressing. */
function indexKeys(own: Uint32Array): (hashes: Uint32Array, row: number) => number {
  const slots = new Int32Array(2 ** (33 - Math.clz32(own.length / 2))).fill(-1);
  const slotOf = (hashes: Uint32Array, row: number): number => {
    const low = hashes[2 * row];
    const high = hashes[2 * row + 1];
    let slot = low & (slots.length - 1);
    while (slots[slot] >= 0 && (own[2 * slots[slot]] !== low || own[2 * slots[slot] + 1] !== high))
      slot = (slot + 1) & (slots.length - 1);
    return slot;
  };
  for (let row = own.length / 2 - 1; row >= 0; row--) if (hasKey(own, row)) slots[slotOf(own, row)] = row;
  return (hashes, row) => slots[slotOf(hashes, row)];
}

/** A column that is filled from several others, each with levels of its own. */
function columnFiller(
  kind: Column['kind'],
  length: number,
  levels: string[],
): Converted & { copy(from: Converted, pairs: number[]): void } {
  const column: Column =
    kind === 'category'
      ? { kind, codes: new Int32Array(length).fill(-1), levels }
      : { kind, values: new Float64Array(length).fill(Number.NaN) };
  const codeOf = new Map(levels.map((level, code) => [level, code]));
  const faults: Converted['faults'] = new Map();
  const copy = (from: Converted, pairs: number[]): void => {
    for (let at = 0; at < pairs.length; at += 2) {
      const row = pairs[at];
      const other = pairs[at + 1];
      const fault = from.faults.get(other);
      if (fault) faults.set(row, fault);
      if (column.kind !== 'category' && from.column.kind !== 'category') column.values[row] = from.column.values[other];
      else if (column.kind === 'category' && from.column.kind === 'category' && from.column.codes[other] >= 0) {
        const level = from.column.levels[from.column.codes[other]];
        if (!codeOf.has(level)) codeOf.set(level, levels.push(level) - 1);
        column.codes[row] = codeOf.get(level) as number;
      }
    }
  };
  return { column, faults, copy };
}

function joinFault(rows: TypedRows, key: string[], row: number, matches: number): Fault {
  const badKey = key.map((name) => rows.columns.get(name)?.faults.get(row)).find(Boolean);
  if (matches > 1)
    return rowFault(
      'duplicate-key',
      'its key is in the joined files more than once',
      `its key is in the joined files ${matches} times`,
    );
  return badKey ?? rowFault('unmatched', 'its key is not in the joined files');
}

/**
 * Gives each row the declared columns that it lacks, from the one joined row that has its key.
 * It goes through all the joined keys, but reads only the pieces in which one matches.
 */
export async function addJoinedColumns(rows: TypedRows, plan: ReadingPlan, joined: Joined): Promise<void> {
  const lacking = plan.columns.filter(({ name }) => plan.declared.has(name) && !rows.columns.has(name));
  if (lacking.length === 0) return;
  const levelsOf = (name: string): string[] => (plan.declared.get(name)?.type === 'boolean' ? ['false', 'true'] : []);
  const fillers = new Map(lacking.map(({ name, kind }) => [name, columnFiller(kind, rows.length, levelsOf(name))]));
  const own = hashKeys(rows, plan.joinKey);
  const firstWith = indexKeys(own);
  const firsts = Int32Array.from({ length: rows.length }, (_, row) => firstWith(own, row));
  const matches = new Uint32Array(rows.length);
  for (const { file, survey } of joined) {
    for (const index of survey.pieces.keys()) {
      const theirs = new Uint32Array(new Uint8Array(await file.scratch.get(keysName(index))).buffer);
      let partners: Int32Array | undefined;
      for (let other = 0; other < theirs.length / 2; other++) {
        const first = firstWith(theirs, other);
        if (first < 0 || matches[first]++ > 0) continue;
        partners ??= new Int32Array(rows.length).fill(-1);
        partners[first] = other;
      }
      if (!partners) continue;
      const pairs: number[] = [];
      for (let row = 0; row < rows.length; row++)
        if (firsts[row] >= 0 && partners[firsts[row]] >= 0) pairs.push(row, partners[firsts[row]]);
      const { columns } = await readColumns(
        file,
        survey,
        index,
        plan,
        survey.sources.filter(({ name }) => fillers.has(name)),
      );
      for (const [name, filler] of fillers) filler.copy(columns.get(name) as Converted, pairs);
    }
  }
  for (let row = 0; row < rows.length; row++) {
    const count = firsts[row] < 0 ? 0 : matches[firsts[row]];
    if (count !== 1 && !rows.faults.has(row)) rows.faults.set(row, joinFault(rows, plan.joinKey, row, count));
  }
  for (const [name, { column, faults }] of fillers) {
    rows.columns.set(name, {
      column: plan.spec.columns[name].exact ? ({ ...column, exact: true } as Column) : column,
      faults,
    });
  }
}
