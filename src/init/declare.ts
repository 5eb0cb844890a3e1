// From sampled columns to the `columns` and `derive` of a pipeline file, with a note for each choice.
import { nameKey } from '../core/text.ts';
import type { SampledColumn } from '../data/sample.ts';
import type { PipelineFile } from '../spec/schema.ts';
import { calendarFeatures } from './calendar.ts';
import { type Candidate, reasonToLeaveOut } from './columns.ts';
import { declarableName, namer, nameWords, sqlSpeller } from './names.ts';
import { roleOf } from './roles.ts';
import type { TableSample } from './sample.ts';

/** Remarks under the key that each concerns. */
export type Notes = Map<string, string>;

function leaveOut(notes: Notes, name: string, reason: string, more?: string): void {
  notes.set(`columns.${name}`, `Left out: ${reason}.${more ? ` ${more}` : ''}`);
}

/** The columns other than the label that can be declared, whatever they hold. */
export function declarableColumns({ columns, partial, label }: TableSample, notes: Notes): SampledColumn[] {
  const counts = new Map<string, number>();
  for (const { name } of columns) counts.set(name, (counts.get(name) ?? 0) + 1);
  const objection = (column: SampledColumn): string | undefined => {
    if (nameKey(column.name) === '') return 'it has no name';
    if (counts.get(column.name) !== 1) return 'two columns have this name';
    if (partial.has(column)) return `"${partial.get(column)}" does not have it`;
    return column.nested ? 'it holds lists or objects' : undefined;
  };
  return columns.filter((column, index) => {
    const reason = column !== label && objection(column);
    if (reason) leaveOut(notes, column.name || `#${index + 1}`, reason);
    return column !== label && !reason;
  });
}

/** The columns that a model can learn from, each in its role. */
export function usefulColumns(candidates: Candidate[], whole: boolean, notes: Notes): Candidate[] {
  const verdicts = candidates.map((read) => reasonToLeaveOut(read, whole) ?? roleOf(read, { whole }));
  // A number that rises row by row may be all that a small table has: a dose, a step, a year.
  const isLastResort = (read: Candidate): boolean =>
    read.type === 'number' &&
    !reasonToLeaveOut(read, whole) &&
    !nameWords(read.name).some((word) => /^(?:id|key|row|index|line|no|nr)$/.test(word));
  const isBare = verdicts.every((verdict) => typeof verdict === 'string');
  return candidates.flatMap((read, index) => {
    const verdict = verdicts[index];
    if (typeof verdict !== 'string') return [verdict];
    if (isBare && isLastResort(read))
      return [{ ...read, note: `It is kept for want of any other column, though ${verdict}.` }];
    leaveOut(notes, read.name, verdict, read.note);
    return [];
  });
}

function declaration(
  { name, type, declaration: read }: Candidate,
  declaredName: string,
): PipelineFile['columns'][string] {
  const keys = {
    ...(read?.type === type ? read : { type, ...(read?.missing && { missing: read.missing }) }),
    ...(name !== declaredName && { aliases: [name] }),
  };
  return Object.keys(keys).length === 1 ? type : keys;
}

export interface Declared extends Pick<PipelineFile, 'columns' | 'derive'> {
  label: { name: string; sql: string };
  features: number;
}

export async function declare(
  labelColumn: Candidate,
  useful: Candidate[],
  sample: TableSample,
  notes: Notes,
): Promise<Declared> {
  const claim = namer(sample.columns.map(({ name }) => name));
  const spell = await sqlSpeller();
  const [label, ...others] = [labelColumn, ...useful].map((candidate) => {
    const other = declarableName(candidate.name);
    const name = other === undefined ? candidate.name : claim(other);
    return { candidate, name, sql: spell(name) };
  });
  const timestamps = others.filter(({ candidate }) => candidate.type === 'timestamp');
  const derived = calendarFeatures(timestamps, sample.whole);
  const idle = timestamps.filter((timestamp) => !derived.some(({ reads }) => reads.includes(timestamp)));
  for (const { candidate } of idle) leaveOut(notes, candidate.name, 'its hour, weekday, month and year never change');
  const declared = [...others.filter((column) => !idle.includes(column)), label];
  for (const { candidate, name } of declared) if (candidate.note) notes.set(`columns.${name}`, candidate.note);
  return {
    columns: Object.fromEntries(declared.map(({ candidate, name }) => [name, declaration(candidate, name)])),
    derive: derived.length > 0 ? Object.fromEntries(derived.map(({ name, sql }) => [claim(name), sql])) : undefined,
    label,
    features: others.length - timestamps.length + derived.length,
  };
}
