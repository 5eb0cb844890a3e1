// Which of the input's columns an output shows, and under what names.
import { isIntegerType, isNumericType, NESTED_TEXT } from '../forms/stored-types.ts';
import type { Located } from '../survey.ts';

export interface InputColumn {
  name: string;
  /** Its type in Parquet scores. */
  type: string;
}

type Columned = Pick<Located, 'names' | 'types' | 'partitions'>;

/** A file's own columns, then those that its folders give it. */
export function columnsOf({ names, types, partitions }: Columned): InputColumn[] {
  const typeAt = (index: number): string => (types?.[index] === NESTED_TEXT ? '' : types?.[index]) || 'VARCHAR';
  return [
    ...names.map((name, index) => ({ name, type: typeAt(index) })),
    ...partitions.map(({ name }) => ({ name, type: 'VARCHAR' })),
  ];
}

/** Columns of different files are one if they have the same name, and as many of that name before them. */
function keysOf(columns: InputColumn[]): string[] {
  const counts = new Map<string, number>();
  return columns.map(({ name }) => `${counts.set(name, (counts.get(name) ?? 0) + 1).get(name)} ${name}`);
}

function commonType(a: string, b: string): string {
  if (a === b) return a;
  if ([a, b].every((type) => isIntegerType(type) && !/HUGE|UBIG/.test(type))) return 'BIGINT';
  return [a, b].every((type) => isNumericType(type) && !/HUGE|UBIG|DECIMAL/.test(type)) ? 'DOUBLE' : 'VARCHAR';
}

/** The columns of one output for several files: all that any of them has, in a type that holds them all. */
export function inputColumns(surveys: Columned[]): InputColumn[] {
  const all = new Map<string, InputColumn>();
  for (const columns of surveys.map(columnsOf)) {
    keysOf(columns).forEach((key, index) => {
      const { name, type } = columns[index];
      all.set(key, { name, type: commonType(all.get(key)?.type ?? type, type) });
    });
  }
  return [...all.values()];
}

/** Where a file has each of the output's columns, or -1. */
export function positionsIn(own: InputColumn[], wanted: InputColumn[]): number[] {
  const positions = new Map(keysOf(own).map((key, index) => [key, index]));
  return keysOf(wanted).map((key) => positions.get(key) ?? -1);
}

/** The input's names, changed only where one is empty, repeated or one of `ours`. Case alone does not tell names apart. */
export function outputNames(columns: InputColumn[], ours: string[]): string[] {
  const names = columns.map(({ name }) => name);
  const reserved = new Set(ours.map((name) => name.toLowerCase()));
  const original = new Set(names.map((name) => name.toLowerCase()));
  const taken = new Set(reserved);
  return names.map((name, index) => {
    const stem = reserved.has(name.toLowerCase()) ? `input_${name}` : name || `column_${index + 1}`;
    const isFree = (choice: string): boolean =>
      !taken.has(choice.toLowerCase()) && (choice === name || !original.has(choice.toLowerCase()));
    let choice = stem;
    for (let count = 2; !isFree(choice); count++) choice = `${stem}_${count}`;
    taken.add(choice.toLowerCase());
    return choice;
  });
}
