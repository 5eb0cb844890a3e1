import { InputError } from '../core/errors.ts';
import { formatCount, listOf } from '../core/text.ts';
import type { ByteSource } from '../data/contract.ts';
import type { FileSettings } from '../data/forms/outline.ts';
import { planReading } from '../data/plan.ts';
import { parseSpec } from '../spec/parse.ts';
import type { PipelineFile } from '../spec/schema.ts';
import { declarableColumns, declare, type Notes, usefulColumns } from './declare.ts';
import { leakingColumns } from './leaks.ts';
import { baseName, pipelineNameOf, targetNameOf } from './names.ts';
import { type Effort, portfolioFor } from './portfolio.ts';
import { readTable } from './reading.ts';
import { sampleTable } from './sample.ts';
import { type Task, targetOf } from './target.ts';

export interface DraftOptions extends FileSettings {
  /** The column to predict. */
  label: string;
  /** By default, from the file's name. */
  name?: string;
  /** By default, from the label's values. */
  task?: Task;
  effort?: Effort;
  /** Further spellings of a missing value. */
  missing?: string[];
  /** What `data.train` is to name. By default, the first file. */
  entry?: string;
}

/** A pipeline for this table that trains as it is. Its `notes` say what was left out or guessed, and why. */
export async function draftPipeline(table: ByteSource | ByteSource[], options: DraftOptions): Promise<PipelineFile> {
  const sources = [table].flat();
  const { header, encoding, effort = 'normal', entry = baseName(sources[0].name) } = options;
  const file = baseName(entry.replace(/\/$/, ''));
  const sample = await sampleTable(sources, file, options.label, { header, encoding, sheet: options.sheet });
  const { whole, totalRows, sheet = options.sheet } = sample;
  if (sample.label.nested) {
    throw new InputError(`The label "${sample.label.name}" holds lists or objects. Choose a column of single values.`);
  }
  const notes: Notes = new Map();
  const readable = [sample.label, ...declarableColumns(sample, notes)];
  const { candidates, missing, notes: remarks } = readTable(readable, sample.hasSemicolons, options.missing);
  const extent = `Drafted from ${sources.length > 1 ? '' : 'the first '}${formatCount(sample.rows)} rows.`;
  remark(notes, 'data', [!whole && extent, ...sample.warnings, ...remarks]);

  const target = targetOf(candidates[0], options.task, whole);
  const useful = usefulColumns(candidates.slice(1), whole, notes);
  const { columns, derive, label, features } = await declare(target.label, useful, sample, notes);
  if (features === 0) throw nothingToLearn(file, notes);

  const portfolio = portfolioFor(target, { candidates: useful, features, totalRows, whole, effort });
  const targetName = targetNameOf(label.name);
  remark(notes, `targets.${targetName}`, [target.note, portfolio.note]);
  notes.set('features', featuresNote(target.task === 'regression' ? leakingColumns(target.label, useful) : []));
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
    columns,
    ...(derive && { derive }),
    folds: portfolio.folds,
    targets: { [targetName]: { task: target.task, label: label.sql, ...positive, ...portfolio.target } },
  };
  await planReading(parseSpec(draft));
  return draft;
}

function remark(notes: Notes, key: string, sentences: (string | false | undefined)[]): void {
  const note = sentences.filter(Boolean).join(' ');
  if (note) notes.set(key, note);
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
