// Reads a file of keys and labels.
import { InputError } from '../../core/errors.ts';
import { numberSetting } from '../../core/settings.ts';
import type { Table } from '../../core/table.ts';
import { listOf, nameKey } from '../../core/text.ts';
import type { Faults, InputFile, TypedRows } from '../../data/contract.ts';
import { spellingsOf } from '../../data/needs.ts';
import { planReading, type ReadingPlan, type TargetPlan } from '../../data/plan.ts';
import { type Located, locateColumns } from '../../data/survey.ts';
import { readColumns } from '../../data/typed-rows.ts';
import { type Cells, shown, textAt } from '../../data/values/cells.ts';
import { timestampText } from '../../data/values/timestamps.ts';
import type { Version } from '../../documents/version.ts';
import { clearKey, hashKeys, type KeyHashes } from '../../labels/keys.ts';
import { stackTables, stackWords } from '../../labels/stack.ts';
import type { ColumnSpec } from '../../spec/column.ts';
import type { Spec } from '../../spec/schema.ts';
import { tableOfTyped } from '../gate/trained-rows.ts';
import { hadDecimalCommas, readingSpec } from '../score/reading-spec.ts';

export interface LabelFile {
  file: InputFile;
  located: Located;
  /** Its columns are only those that such a file may have. */
  reading: ReadingPlan;
}

/** Some of its rows. */
export interface LabelBatch {
  hashes: KeyHashes;
  table: Table;
  /** By column: the rows whose cell could not be read. */
  unreadable: Map<string, Set<number>>;
  /** The first broken row or unreadable cell, and how many there are. */
  faults: { count: number; example?: string };
  /** A row's number in the file, and its key as written. */
  describe(row: number): string;
}

/** The name under which a file may give a target's label ready made: that of its derived column, or its own. */
export function finishedNames({ name, label }: TargetPlan, { declared, derived }: ReadingPlan): string[] {
  const taken = new Set([...declared.keys()].map(nameKey));
  const ofLabel = [...derived].flatMap(([column, { term }]) => (term.id === label.term.id ? [column] : []));
  const ofOthers = new Set([...derived.keys()].filter((column) => !ofLabel.includes(column)).map(nameKey));
  const own = [taken, ofOthers, new Set(ofLabel.map(nameKey))].some((keys) => keys.has(nameKey(name))) ? [] : [name];
  return [...ofLabel, ...own];
}

function labelColumns(reading: ReadingPlan): Spec['columns'] {
  const { spec, targets, scoringKey } = reading;
  const sources = targets.flatMap(({ label, weight }) => [...label.sources, ...(weight?.sources ?? [])]);
  const declared = Object.entries(spec.columns).filter(([name]) => sources.includes(name) || scoringKey.includes(name));
  const taken = new Set(
    [...declared.map(([name]) => name), ...scoringKey].flatMap((name) => spellingsOf(spec, name)).map(nameKey),
  );
  const finished = targets.flatMap((target) => {
    const asClass = target.label.type === 'boolean' ? 'boolean' : 'category';
    const column: ColumnSpec = { type: target.task === 'regression' ? 'number' : asClass, aliases: [] };
    const free = finishedNames(target, reading).filter((name) => !taken.has(nameKey(name)));
    for (const name of free) taken.add(nameKey(name));
    return free.map((name) => [name, column]);
  });
  return Object.fromEntries([...declared, ...finished]);
}

/** The file is read as `version`, the champion, would read those columns now. */
export async function openLabelFile(file: InputFile, version: Version, current: Spec): Promise<LabelFile> {
  const whole = await planReading(readingSpec(version, current), { trained: true });
  const { spec, targets, scoringKey } = whole;
  const columns = labelColumns(whole);
  const { missing, encoding, maxUnreadable } = spec.data;
  const alone = { derive: {}, filter: [], features: [], targets: {}, data: { missing, encoding, maxUnreadable } };
  const split = { ...spec.split, key: undefined, by: undefined };
  const reading = await planReading({ ...spec, ...alone, columns, split }, { trained: true });
  const sought = { required: scoringKey, optional: Object.keys(columns), lenient: false, isTrained: true };
  const expectDecimalCommas = hadDecimalCommas(version);
  const located = await locateColumns(file, reading, { ...sought, expectDecimalCommas }, numberSetting('pieceBytes'));
  const useful = [...new Set(targets.flatMap((target) => [...target.label.sources, ...finishedNames(target, whole)]))];
  if (located.sources.some(({ name }) => useful.includes(name))) return { file, located, reading };
  const remedy = `Give it one of the columns ${listOf(useful, 10)}; it has ${listOf(located.names, 30)}.`;
  throw new InputError(`"${file.source.name}" has no label. ${remedy}`);
}

function keyText(keys: Cells[], row: number): string {
  return keys
    .map((cells) => shown(cells.kind === 'text' ? textAt(cells, row) : timestampText(cells.values[row])))
    .join(', ');
}

function batchOf(pieces: TypedRows[], { scoringKey }: ReadingPlan): LabelBatch {
  const unreadable = new Map<string, Set<number>>();
  const faults: LabelBatch['faults'] = { count: 0 };
  const hashes: KeyHashes[] = [];
  const starts: number[] = [];
  let start = 0;
  for (const { firstRow, length, columns, keys = [], faults: broken } of pieces) {
    const note = (found: Faults): void => {
      for (const [row, { reason }] of found) faults.example ??= `row ${firstRow + row}: ${reason}`;
      faults.count += found.size;
    };
    const ofPiece = hashKeys(keys, length);
    for (const row of broken.keys()) clearKey(ofPiece, row);
    note(broken);
    for (const [name, { column, faults: cells }] of columns) {
      const rows = unreadable.get(name) ?? new Set();
      for (const row of cells.keys()) rows.add(start + row);
      unreadable.set(name, rows);
      // A key is matched by its text, whatever type its column is declared to have.
      if (!scoringKey.includes(name) || column.kind === 'timestamp') note(cells);
    }
    hashes.push(ofPiece);
    starts.push(start);
    start += length;
  }
  function describe(row: number): string {
    const piece = starts.findLastIndex((first) => first <= row);
    const { firstRow, keys = [] } = pieces[piece];
    return `row ${firstRow + row - starts[piece]}, whose key is ${keyText(keys, row - starts[piece])}`;
  }
  return { hashes: stackWords(hashes), table: stackTables(pieces.map(tableOfTyped)), unreadable, faults, describe };
}

/** Each batch costs a pass over the kept predictions, so it is as large as memory allows. */
export async function* labelBatches(
  { file, located, reading }: LabelFile,
  mostRows: number,
): AsyncIterable<LabelBatch> {
  let pieces: TypedRows[] = [];
  let rows = 0;
  for (const index of located.pieces.keys()) {
    const { firstRow, length, columns, faults, keys } = await readColumns(file, located, index, reading);
    pieces.push({ firstRow, length, columns, faults, keys });
    rows += length;
    if (rows < mostRows && index < located.pieces.length - 1) continue;
    yield batchOf(pieces, reading);
    [pieces, rows] = [[], 0];
  }
}
