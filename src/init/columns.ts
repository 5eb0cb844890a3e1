import type { Column } from '../core/table.ts';
import type { ColumnType } from '../spec/column.ts';
import type { Declaration } from './guess.ts';

/** A sampled column, read in the type that the pipeline would declare. */
export interface Candidate {
  /** As the file spells it. */
  name: string;
  type: ColumnType;
  format?: string;
  column: Column;
  /** The values that are not missing. */
  texts: string[];
  distinct: number;
  /** How it was read. Its keys go into the draft for as long as `type` is still its type. */
  declaration?: Declaration;
  /** Whether its values can be read in two ways. */
  inDoubt?: boolean;
  note?: string;
}

/** Fewer distinct values than this say nothing about what a column is. */
const FEW = 20;

export function presentNumbers({ column }: Candidate): Float64Array {
  return column.kind === 'category' ? new Float64Array() : column.values.filter((value) => !Number.isNaN(value));
}

export function holdsIntegers(candidate: Candidate): boolean {
  return candidate.type === 'number' && presentNumbers(candidate).every(Number.isInteger);
}

/** The names that pandas, R, SAS and Spark give to the row labels that they write. */
const indexName = /^(?:__index_level_\d+__|Unnamed: 0(?:\.\d+)?|row\.?names)$/i;
const maybeIndexName = /^(?:Unnamed: \d+|index|level_\d|X(?:\.\d)?|\.\.\.1|_c0|Obs|_N_)$/;

function isIndex(candidate: Candidate): boolean {
  const { name, distinct, texts } = candidate;
  if (indexName.test(name)) return true;
  const isUnique = distinct === texts.length && distinct >= FEW;
  // A column called X is as often a measure. Row numbers stay in order when rows are dropped.
  const values = presentNumbers(candidate);
  const mayBeIndex = !name.startsWith('X') || values.every((value, row) => row === 0 || value > values[row - 1]);
  return maybeIndexName.test(name) && holdsIntegers(candidate) && isUnique && mayBeIndex;
}

/** Why a column would teach a model nothing. `whole` says that the sample is the whole file. */
export function reasonToLeaveOut(candidate: Candidate, whole: boolean): string | undefined {
  const { distinct, column, texts } = candidate;
  if (isIndex(candidate)) return 'it is the index of the table that was exported';
  if (distinct === 0) return whole ? 'it is empty' : 'it is empty in the first rows';
  // A lone level among blanks is a flag.
  const isFlag = column.kind === 'category' && texts.length < column.codes.length;
  return distinct === 1 && whole && !isFlag ? 'it holds one value only' : undefined;
}
