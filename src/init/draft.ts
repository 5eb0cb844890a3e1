import { InputError } from '../core/errors.ts';
import { formatCount, listOf, nameKey } from '../core/text.ts';
import type { ByteSource } from '../data/contract.ts';
import type { FileSettings } from '../data/forms/outline.ts';
import { planReading } from '../data/plan.ts';
import type { SampledColumn } from '../data/sample.ts';
import { parseSpec } from '../spec/parse.ts';
import type { PipelineFile } from '../spec/schema.ts';
import { calendarFeatures } from './calendar.ts';
import { type Candidate, reasonToLeaveOut, withCodesAsCategories } from './columns.ts';
import { giveaways } from './giveaways.ts';
import { modelsFor } from './models.ts';
import { baseName, declarableName, namer, pipelineNameOf, sqlSpeller, targetNameOf } from './names.ts';
import { readTable } from './reading.ts';
import { sampleTable, type TableSample } from './sample.ts';
import { type Task, targetOf } from './target.ts';

export interface DraftOptions extends FileSettings {
  /** The column to predict. */
  label: string;
  /** By default, from the file's name. */
  name?: string;
  /** By default, from the label's values. */
  task?: Task;
  effort?: 'quick' | 'normal' | 'best';
  /** Further spellings of a missing value. */
  missing?: string[];
  /** What `data.train` is to name. By default, the first file. */
  entry?: string;
}

/** Remarks under the key that each concerns. */
type Notes = Map<string, string>;

/** A pipeline for this table that trains as it is. Its `notes` say what was left out or guessed, and why. */
export async function draftPipeline(table: ByteSource | ByteSource[], options: DraftOptions): Promise<PipelineFile> {
  const sources = [table].flat();
  const { header, encoding, entry = baseName(sources[0].name) } = options;
  const file = baseName(entry.replace(/\/$/, ''));
  const sample = await sampleTable(sources, file, options.label, { header, encoding, sheet: options.sheet });
  const { whole, columns: sampled, sheet = options.sheet } = sample;
  if (sample.label.nested) {
    throw new InputError(`The label "${sample.label.name}" holds lists or objects. Choose a column of single values.`);
  }
  const faults = new Map(sampled.map((column) => [column, faultOf(column, sample)]));
  const readable = [sample.label, ...sampled.filter((column) => column !== sample.label && !faults.get(column))];
  const { candidates, rows, missing, notes: remarks } = readTable(readable, sample.hasSemicolons, options.missing);
  const extent = `Drafted from ${sources.length > 1 ? '' : 'the first '}${formatCount(sample.rows)} rows.`;
  const dataNote = [...(whole ? [] : [extent]), ...sample.warnings, ...remarks].join(' ');
  const notes: Notes = new Map(dataNote ? [['data', dataNote]] : []);
  for (const [index, column] of sampled.entries()) {
    const fault = column !== sample.label && faults.get(column);
    if (fault) leaveOut(notes, column.name || `#${index + 1}`, fault);
  }
  const target = targetOf(candidates[0], options.task, whole);
  const useful = candidates.slice(1).flatMap((read) => {
    const candidate = withCodesAsCategories(read);
    const reason = reasonToLeaveOut(candidate, whole);
    if (reason) leaveOut(notes, read.name, reason, read.note);
    return reason ? [] : [candidate];
  });

  const claim = namer(sampled.map(({ name }) => name));
  const spell = await sqlSpeller();
  const [label, ...others] = [target.label, ...useful].map((candidate) => {
    const other = declarableName(candidate.name);
    const name = other === undefined ? candidate.name : claim(other);
    return { candidate, name, sql: spell(name) };
  });
  const timestamps = others.filter(({ candidate }) => candidate.type === 'timestamp');
  const derived = calendarFeatures(timestamps, whole);
  const idle = timestamps.filter((timestamp) => !derived.some(({ reads }) => reads.includes(timestamp)));
  for (const { candidate } of idle) leaveOut(notes, candidate.name, 'its hour, weekday, month and year never change');
  const declared = [...others.filter((column) => !idle.includes(column)), label];
  const features = others.length - timestamps.length + derived.length;
  if (features === 0) throw nothingToLearn(file, notes);

  const targetName = targetNameOf(label.name);
  for (const { candidate, name } of declared) if (candidate.note) notes.set(`columns.${name}`, candidate.note);
  if (target.note) notes.set(`targets.${targetName}`, target.note);
  notes.set('features', featuresNote(target.task === 'regression' ? giveaways(target.label, useful) : []));
  const { folds, models } = modelsFor(target, { rows, features, whole });
  const positive = target.positive === undefined ? {} : { positive: target.positive };
  const draft: PipelineFile = {
    name: options.name ?? pipelineNameOf(file),
    notes: Object.fromEntries(notes),
    data: {
      train: [entry],
      ...(sheet && { sheet }),
      ...(header && { header }),
      ...(encoding && { encoding }),
      ...(missing.length > 0 && { missing }),
    },
    columns: Object.fromEntries(declared.map(({ candidate, name }) => [name, declaration(candidate, name)])),
    ...(derived.length > 0 && { derive: Object.fromEntries(derived.map(({ name, sql }) => [claim(name), sql])) }),
    folds,
    targets: { [targetName]: { task: target.task, label: label.sql, ...positive, models } },
  };
  await planReading(parseSpec(draft));
  return draft;
}

/** Why a column cannot be declared, whatever it holds. */
function faultOf(column: SampledColumn, { columns, partial }: TableSample): string | undefined {
  if (nameKey(column.name) === '') return 'it has no name';
  if (columns.some((other) => other !== column && other.name === column.name)) return 'two columns have this name';
  if (partial.has(column)) return `"${partial.get(column)}" does not have it`;
  return column.nested ? 'it holds lists or objects' : undefined;
}

function leaveOut(notes: Notes, name: string, reason: string, more?: string): void {
  notes.set(`columns.${name}`, `Left out: ${reason}.${more ? ` ${more}` : ''}`);
}

function nothingToLearn(file: string, notes: Notes): InputError {
  const reasons = [...notes].slice(0, 10).map(([key, note]) => `\n${key}: ${note}`);
  return new InputError(`"${file}" has no column to learn from. Add one that describes the rows.${reasons.join('')}`);
}

function featuresNote(suspects: string[]): string {
  const advice = 'Remove any column that is not yet known when you predict.';
  if (suspects.length === 0) return advice;
  return `The label can nearly be computed from ${listOf(suspects)}, so scores may be too good to be true. ${advice}`;
}

function declaration(
  { name, type, declaration: read }: Candidate,
  declaredName: string,
): PipelineFile['columns'][string] {
  const keys = { ...(read?.type === type ? read : { type }), ...(name !== declaredName && { aliases: [name] }) };
  return Object.keys(keys).length === 1 ? type : keys;
}
