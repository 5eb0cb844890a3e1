import { InputError } from '../core/errors.ts';
import { listOf, nameKey } from '../core/text.ts';
import type { Format } from '../spec/column.ts';
import type { ByteSource, InputFile } from './contract.ts';
import { handOver } from './forms/load.ts';
import { cutFile } from './forms/open.ts';
import type { Cut, CutOptions, Outline } from './forms/outline.ts';
import { INSTANTS, isNestedType } from './forms/stored-types.ts';
import { pieceSize } from './limits.ts';
import { absentColumns, columnFinder, conversionOf, spellingsOf } from './needs.ts';
import { type Partition, partitionsOf, partitionValue } from './partitions.ts';
import type { ReadingPlan } from './plan.ts';
import { oncePerFile } from './scratch.ts';
import { isFirm, isMostlyPlain, settle, type Votes } from './values/conventions.ts';
import { offsetsOf } from './values/zones.ts';
import { type Ballot, collectVotes, newBallot, surroundingsOf } from './votes.ts';

/** Where a file has one of the pipeline's columns, and the format that its values showed. */
export interface FoundColumn {
  name: string;
  /** -1 for a `constant`. */
  index: number;
  format?: Format;
  /** The value of every row, from the name of a folder. */
  constant?: string;
  /** Whether the start of a large file showed too little for a format. Each cell is then read by itself, if it can be. */
  unsettled?: boolean;
  /** Whether its first cells are mostly numbers with no unit. */
  plain?: boolean;
}

export interface Located extends Outline {
  sought: Sought;
  sources: FoundColumn[];
  /** The columns that only the names of the file's folders hold. */
  partitions: Partition[];
}

/** The columns that a file must have, and those that are read if they can be. */
export interface Sought {
  required: string[];
  optional: string[];
  /** Whether doubt about an optional column only leaves it out, with a warning. */
  lenient: boolean;
  expectDecimalCommas?: boolean;
  /** Whether the rows are for a model that has been trained, so that they must be in the units that it knows. */
  isTrained?: boolean;
}

/** Why the columns that match a name cannot be used, if they cannot. */
function objection({ names, types }: Outline, matches: number[]): string | undefined {
  if (matches.length > 1) {
    return `could be any of ${listOf(matches.map((index) => names[index]))}. Rename or remove all but one.`;
  }
  if (!isNestedType(types?.[matches[0]] ?? '')) return undefined;
  return 'is nested: it holds lists or objects. Write the values that you need as columns of their own.';
}

function checkRequired(source: ByteSource, plan: ReadingPlan, outline: Outline, required: string[]): void {
  const partitions = partitionsOf(source, outline.names);
  const find = columnFinder(plan.spec, outline.names);
  const absent = required.filter(
    (name) => find(name).length === 0 && partitionValue(plan.spec, partitions, name) === undefined,
  );
  if (absent.length > 0) throw absentColumns(plan.spec, source.name, absent, outline);
}

function warnOfInstants(
  file: string,
  { types, zones, warnings }: Outline,
  plan: ReadingPlan,
  { name, index }: FoundColumn,
): void {
  const { type, zone } = conversionOf(plan.spec, name);
  if (type !== 'timestamp' || zone || types?.[index] !== INSTANTS || offsetsOf(zones?.[index] ?? '')) return;
  warnings.push(
    `"${file}": the column "${name}" holds instants with no known time zone, and was read in UTC. Set its "zone" to choose one.`,
  );
}

/** `partial` says that the votes are only those of the file's first rows. */
function locate(
  file: string,
  plan: ReadingPlan,
  outline: Omit<Located, 'sources'>,
  ballot: Ballot,
  partial: boolean,
): FoundColumn[] {
  const { sought } = outline;
  const find = columnFinder(plan.spec, outline.names);
  const around = surroundingsOf(ballot, outline, sought.expectDecimalCommas);
  return [...new Set([...sought.required, ...sought.optional])].flatMap((name): FoundColumn[] => {
    const matches = find(name);
    if (matches.length === 0) {
      const constant = partitionValue(plan.spec, outline.partitions, name);
      return constant === undefined ? [] : [{ name, index: -1, constant }];
    }
    const votes = conversionOf(plan.spec, name).format ? undefined : ballot.get(name);
    const unsettled = partial && votes !== undefined && !isFirm(votes);
    const { format, doubt } = votes ? settle(votes, around) : { format: around.decimalMark, doubt: undefined };
    const problem = objection(outline, matches) ?? (unsettled ? undefined : doubt);
    if (problem) {
      const message = `"${file}": the column "${name}" ${problem}`;
      if (!sought.lenient || sought.required.includes(name)) throw new InputError(message);
      outline.warnings.push(message);
      return [];
    }
    const plain = ballot.has(name) && isMostlyPlain(ballot.get(name) as Votes);
    const source = {
      name,
      index: matches[0],
      ...(format && { format }),
      ...(unsettled && { unsettled }),
      ...(plain && { plain }),
    };
    warnOfInstants(file, outline, plan, source);
    return [source];
  });
}

function cutOptionsOf(
  { spec, declared, joinKey, scoringKey }: ReadingPlan,
  sought: Sought,
  pieceBytes: number,
): CutOptions {
  const keysOf = (column: string): string[] => spellingsOf(spec, column).map(nameKey);
  const { header, encoding, sheet } = spec.data;
  const known = [...new Set([...declared.keys(), ...joinKey, ...scoringKey])].map(keysOf);
  const required = sought.required.map(keysOf);
  return {
    known,
    required,
    header,
    encoding,
    sheet,
    anyLoneSheet: sought.isTrained,
    pieceBytes,
    pieceRows: pieceSize.rows,
  };
}

/** Whether a cell that could be read in two ways is still waiting for others to decide. */
function hasOpenDoubt(ballot: Ballot, { spec }: ReadingPlan, { required, optional }: Sought): boolean {
  return [...required, ...optional].some((name) => {
    const votes = ballot.get(name);
    return votes?.doubtful && !isFirm(votes) && !spec.columns[name].format;
  });
}

function locateBy(file: InputFile, plan: ReadingPlan, sought: Sought, options: CutOptions): Promise<Located> {
  const { source } = file;
  return cutFile(file, options, async (cuts) => {
    const ballot = newBallot(plan);
    let last!: Cut;
    for await (const cut of cuts) {
      // Only in JSON Lines can a column first appear further down.
      if (!last && cut.outline.syntax.form !== 'jsonl') checkRequired(source, plan, cut.outline, sought.required);
      last = cut;
      await collectVotes(ballot, plan, cut);
      if (cut.canStop && !hasOpenDoubt(ballot, plan, sought)) break;
    }
    const { outline, canStop = false } = last;
    checkRequired(source, plan, outline, sought.required);
    if (outline.pieces.length === 1 && last.rows.length === outline.rows && 'rows' in outline.pieces[0])
      handOver(outline.pieces[0], last);
    const whole = { ...outline, sought, partitions: partitionsOf(source, outline.names) };
    return { ...whole, sources: locate(source.name, plan, whole, ballot, canStop) };
  });
}

/** Cuts a file into pieces, finds the columns and settles how their values are written. Of a large CSV file, it reads only the start. */
export function locateColumns(
  file: InputFile,
  plan: ReadingPlan,
  sought: Sought,
  pieceBytes = pieceSize.bytes,
): Promise<Located> {
  return locateBy(file, plan, sought, cutOptionsOf(plan, sought, pieceBytes));
}

/** The sources as the whole file settles them, for a piece that finds a cell in doubt in an unsettled column. */
export function settledSources(
  file: InputFile,
  plan: ReadingPlan,
  { sought }: Located,
): Promise<Pick<Located, 'sources' | 'warnings'>> {
  return oncePerFile(file, 'sources', async () => {
    const { sources, warnings } = await locateBy(file, plan, sought, {
      ...cutOptionsOf(plan, sought, pieceSize.bytes),
      passing: true,
    });
    return { sources, warnings };
  });
}
