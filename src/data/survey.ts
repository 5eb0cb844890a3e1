import { InputError } from '../core/errors.ts';
import { listOf, nameKey } from '../core/text.ts';
import type { Format } from '../spec/column.ts';
import type { ByteSource, InputFile } from './contract.ts';
import { cutFile } from './forms/open.ts';
import type { Cut, Outline, Syntax } from './forms/outline.ts';
import { INSTANTS, isNestedType, isTextType } from './forms/stored-types.ts';
import { pieceSize } from './limits.ts';
import { absentColumns, columnFinder, conversionOf, spellingsOf } from './needs.ts';
import { type Partition, partitionsOf, partitionValue } from './partitions.ts';
import type { ReadingPlan } from './plan.ts';
import type { TextCells } from './values/cells.ts';
import { addVotes, isSettled, newVotes, settle, sharedDecimalMark, type Votes } from './values/conventions.ts';
import { offsetsOf } from './values/zones.ts';

/** Where a file has one of the pipeline's columns, and the format that its values showed. */
export interface Source {
  name: string;
  /** -1 for a `constant`. */
  index: number;
  format?: Format;
  /** The value of every row, from the name of a folder. */
  constant?: string;
}

export interface Located extends Outline {
  sources: Source[];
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
}

export const hasSemicolons = (syntax: Syntax): boolean =>
  syntax.form === 'csv' && syntax.separator === ';'.charCodeAt(0);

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

/** Every declared number votes, needed or not, so that training and scoring settle a file alike. */
async function collectVotes(
  plan: ReadingPlan,
  { outline, piece, rows }: Cut,
  votes: Map<string, Votes>,
): Promise<void> {
  const find = columnFinder(plan.spec, outline.names);
  const open = [...votes].flatMap(([name, tally]) => {
    const [index] = find(name);
    const isText = outline.syntax.form !== 'parquet' || isTextType(outline.types?.[index] ?? '');
    return index !== undefined && isText && !isSettled(tally) ? [{ index, tally }] : [];
  });
  const columns = await rows.cells(open);
  for (const [position, { tally }] of open.entries())
    addVotes(tally, columns[position] as TextCells, piece.firstRow, rows.faults);
}

function locate(
  file: string,
  plan: ReadingPlan,
  outline: Omit<Located, 'sources'>,
  sought: Sought,
  votes: Map<string, Votes>,
): Source[] {
  const find = columnFinder(plan.spec, outline.names);
  const around = {
    decimalMark: sharedDecimalMark([...votes.values()]),
    pointMayGroup: Boolean(sought.expectDecimalCommas) || hasSemicolons(outline.syntax),
  };
  return [...new Set([...sought.required, ...sought.optional])].flatMap((name): Source[] => {
    const matches = find(name);
    if (matches.length === 0) {
      const constant = partitionValue(plan.spec, outline.partitions, name);
      return constant === undefined ? [] : [{ name, index: -1, constant }];
    }
    const { type, format: stated } = conversionOf(plan.spec, name);
    const tally = votes.get(name);
    const { format, doubt } =
      tally && !stated ? settle(tally, around) : { format: around.decimalMark, doubt: undefined };
    const problem = objection(outline, matches) ?? doubt;
    if (problem) {
      const message = `"${file}": the column "${name}" ${problem}`;
      if (!sought.lenient || sought.required.includes(name)) throw new InputError(message);
      outline.warnings.push(message);
      return [];
    }
    if (
      type === 'timestamp' &&
      outline.types?.[matches[0]] === INSTANTS &&
      !offsetsOf(outline.zones?.[matches[0]] ?? '')
    ) {
      outline.warnings.push(
        `"${file}": the column "${name}" holds instants with no known time zone, and was read in UTC.`,
      );
    }
    return [{ name, index: matches[0], ...(format && { format }) }];
  });
}

/** Reads through a file once: cuts it into pieces, finds the columns and settles how their values are written. */
export function locateColumns(
  file: InputFile,
  plan: ReadingPlan,
  sought: Sought,
  pieceBytes = pieceSize.bytes,
): Promise<Located> {
  const { spec } = plan;
  const { name } = file.source;
  const known = [...new Set([...plan.declared.keys(), ...plan.joinKey, ...plan.scoringKey])].map((column) =>
    spellingsOf(spec, column).map(nameKey),
  );
  const options = {
    known,
    header: spec.data.header,
    encoding: spec.data.encoding,
    pieceBytes,
    pieceRows: pieceSize.rows,
  };
  return cutFile(file, options, async (cuts) => {
    const votes = new Map<string, Votes>();
    for (const [column, { type }] of plan.declared) {
      if (type === 'number' || type === 'timestamp') votes.set(column, newVotes(type));
    }
    let outline!: Outline;
    for await (const cut of cuts) {
      // Only in JSON Lines can a column first appear further down.
      if (!outline && cut.outline.syntax.form !== 'jsonl')
        checkRequired(file.source, plan, cut.outline, sought.required);
      outline = cut.outline;
      await collectVotes(plan, cut, votes);
    }
    checkRequired(file.source, plan, outline, sought.required);
    const whole = { ...outline, partitions: partitionsOf(file.source, outline.names) };
    return { ...whole, sources: locate(name, plan, whole, sought, votes) };
  });
}
