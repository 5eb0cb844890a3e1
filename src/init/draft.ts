import { InputError } from '../core/errors.ts';
import { formatCount, listOf, nameKey, suggest } from '../core/text.ts';
import type { ByteSource } from '../data/contract.ts';
import { planReading } from '../data/plan.ts';
import { type Sample, type SampledColumn, sampleFile } from '../data/sample.ts';
import { parseSpec } from '../spec/parse.ts';
import type { PipelineFile } from '../spec/schema.ts';
import { calendarFeatures } from './calendar.ts';
import { type Candidate, candidateOf, reasonToLeaveOut, withCodesAsCategories } from './columns.ts';
import { giveaways } from './giveaways.ts';
import { modelsFor } from './models.ts';
import { baseName, namer, pipelineNameOf, sqlSpeller, standInFor, targetNameOf } from './names.ts';
import { type Task, targetOf } from './target.ts';

export interface DraftOptions {
  /** The column to predict. */
  label: string;
  /** By default, from the file's name. */
  name?: string;
  /** By default, from the label's values. */
  task?: Task;
  effort?: 'quick' | 'normal' | 'best';
}

/** Remarks under the key that each concerns. */
type Notes = Map<string, string>;

const SAMPLE_ROWS = 50_000;
const SAMPLE_CELLS = 1_500_000;

/** A pipeline for this table that trains as it is. Its `notes` say what was left out or guessed, and why. */
export async function draftPipeline(source: ByteSource, options: DraftOptions): Promise<PipelineFile> {
  const file = baseName(source.name);
  const { rows, columns: sampled, whole } = await sampleOf(source, file);
  const notes: Notes = new Map(whole ? [] : [['data', `Drafted from the first ${formatCount(rows)} rows.`]]);
  const labelColumn = findLabel(sampled, options.label, file);
  if (labelColumn.type === 'nested') {
    throw new InputError(`The label "${labelColumn.name}" holds lists or objects. Choose a column of single values.`);
  }
  const target = targetOf(candidateOf(labelColumn, labelColumn.type), options.task, whole);
  const useful = usefulColumns(sampled, labelColumn, whole, notes);

  const claim = namer(sampled.map(({ name }) => name));
  const spell = await sqlSpeller();
  const [label, ...others] = [target.label, ...useful].map((candidate) => {
    const standIn = standInFor(candidate.name);
    const name = standIn === undefined ? candidate.name : claim(standIn);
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
  const missing = [...new Set(declared.flatMap(({ candidate }) => candidate.missing))];
  const { folds, models } = modelsFor(target, { rows, features, whole });
  const positive = target.positive === undefined ? {} : { positive: target.positive };
  const draft: PipelineFile = {
    name: options.name ?? pipelineNameOf(file),
    notes: Object.fromEntries(notes),
    data: { train: [file], ...(missing.length > 0 && { missing }) },
    columns: Object.fromEntries(declared.map(({ candidate, name }) => [name, declaration(candidate, name)])),
    ...(derived.length > 0 && { derive: Object.fromEntries(derived.map(({ name, sql }) => [claim(name), sql])) }),
    folds,
    targets: { [targetName]: { task: target.task, label: label.sql, ...positive, models } },
  };
  await planReading(parseSpec(draft));
  return draft;
}

/** As many rows as the table's width allows; `whole` when they are all that the file holds. */
async function sampleOf(source: ByteSource, file: string): Promise<Sample & { whole: boolean }> {
  const { rows, columns } = await sampleFile(source, { rows: 100 });
  if (rows === 0) throw new InputError(`"${file}" has no rows. Give a table with a header and rows to learn from.`);
  const most = Math.min(SAMPLE_ROWS, Math.ceil(SAMPLE_CELLS / columns.length));
  const sample = await sampleFile(source, { rows: most });
  return { ...sample, whole: sample.rows < most };
}

function findLabel(columns: SampledColumn[], label: string, file: string): SampledColumn {
  const exact = columns.filter(({ name }) => name === label);
  const found = exact.length > 0 ? exact : columns.filter(({ name }) => nameKey(name) === nameKey(label));
  if (found.length === 1 && nameKey(label) !== '') return found[0];
  if (found.length > 1) throw new InputError(`"${file}" has ${found.length} columns named "${label}". Rename one.`);
  const names = columns.map(({ name }) => name);
  throw new InputError(`"${file}" has no column "${label}". ${suggest(label, names)}`);
}

function leaveOut(notes: Notes, name: string, reason: string): void {
  notes.set(`columns.${name}`, `Left out: ${reason}.`);
}

function usefulColumns(columns: SampledColumn[], label: SampledColumn, whole: boolean, notes: Notes): Candidate[] {
  const owners = new Map([[nameKey(label.name), label.name]]);
  const judge = (column: SampledColumn): Candidate | string => {
    const { name, type } = column;
    if (nameKey(name) === '') return 'it has no name';
    if (columns.some((other) => other !== column && other.name === name)) return 'two columns have this name';
    if (owners.has(nameKey(name))) return `its name cannot be told from "${owners.get(nameKey(name))}"`;
    if (type === 'nested') return 'it holds lists or objects';
    const candidate = withCodesAsCategories(candidateOf(column, type));
    return reasonToLeaveOut(candidate, whole) ?? candidate;
  };
  const useful: Candidate[] = [];
  for (const [index, column] of columns.entries()) {
    if (column === label) continue;
    const verdict = judge(column);
    if (typeof verdict === 'string') leaveOut(notes, column.name || `#${index + 1}`, verdict);
    else {
      useful.push(verdict);
      owners.set(nameKey(column.name), column.name);
    }
  }
  return useful;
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

function declaration({ name, type, format }: Candidate, declaredName: string): PipelineFile['columns'][string] {
  if (name === declaredName && format === undefined) return type;
  return { type, ...(name !== declaredName && { aliases: [name] }), ...(format !== undefined && { format }) };
}
