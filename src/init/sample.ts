// The rows that a draft is made from: the first of a file, or the first of files spread through a folder.
import { InputError } from '../core/errors.ts';
import { sum } from '../core/numbers.ts';
import { counted, listOf, nameKey, suggest } from '../core/text.ts';
import type { ByteSource } from '../data/contract.ts';
import type { FileSettings } from '../data/forms/outline.ts';
import { type FileSample, type SampledColumn, sampleFile } from '../data/sample.ts';

export interface TableSample extends Omit<FileSample, 'hasHeaderLine'> {
  label: SampledColumn;
  /** The columns that some of the files lack, each with one such file. */
  partial: Map<SampledColumn, string>;
}

const SAMPLE_ROWS = 50_000;
const SAMPLE_CELLS = 1_500_000;
/** The sample is shared among this many files, and goes on to more, up to the second number, if they are short. */
const [SHARING_FILES, MOST_FILES] = [16, 200];

/** The exact name, or else those that are near. */
function named(columns: SampledColumn[], name: string): SampledColumn[] {
  const exact = columns.filter((column) => column.name === name);
  return exact.length > 0 || nameKey(name) === ''
    ? exact
    : columns.filter((column) => nameKey(column.name) === nameKey(name));
}

const looksLikeValue = (text: string): boolean => /^[-+$]?\d[\d.,:/ T-]*$/.test(text);

function absentLabel(
  file: string,
  label: string,
  { columns, hasHeaderLine, warnings }: FileSample,
  header?: string[],
): InputError {
  const names = columns.map(({ name }) => name);
  const isLikeBelow = ({ name, texts }: SampledColumn): boolean =>
    name !== '' && (looksLikeValue(name) || texts.includes(name));
  if (header && names.join() !== header.join()) {
    return new InputError(
      `"${file}" has ${counted(names.length, 'column')}, but --header names ${header.length}. Give a name for each.`,
    );
  }
  if (hasHeaderLine && columns.filter(isLikeBelow).length >= columns.length / 2) {
    const remedy = `If the file has no header, name its ${columns.length} columns with --header, as in --header a,b,${label}.`;
    return new InputError(
      `"${file}" has no column "${label}", and its first line looks like a row: ${listOf(names, 6)}. ${remedy}`,
    );
  }
  return new InputError([`"${file}" has no column "${label}".`, suggest(label, names), ...warnings].join(' '));
}

/** The header is the line that looks like one, unless only another names the label. */
async function sampleWithLabel(
  source: ByteSource,
  label: string,
  settings: FileSettings,
  shares: number,
): Promise<FileSample> {
  const options = { ...settings, names: [label], rows: Math.ceil(SAMPLE_ROWS / shares), cells: SAMPLE_CELLS / shares };
  const hasLabel = ({ columns }: FileSample): boolean => named(columns, label).length > 0;
  const likely = await sampleFile(source, options);
  if (hasLabel(likely)) return likely;
  const found = likely.hasHeaderLine && (await sampleFile(source, { ...options, findsHeader: true }));
  // A line that holds the label's name as a value would make a header of numbers.
  if (found && hasLabel(found) && !found.columns.some(({ name }) => looksLikeValue(name))) return found;
  throw absentLabel(source.name, label, likely, settings.header);
}

/** The first, the middle one, those at the quarters, and so on. */
function spreadOrder(count: number): number[] {
  const order = new Set<number>();
  for (let parts = 1; order.size < count; parts *= 2) {
    for (let part = 0; part < parts; part++) order.add(Math.floor((part * count) / parts));
  }
  return [...order];
}

type Sampled = { source: ByteSource; sample: FileSample };

/** Files with few rows leave room for more files. A folder that is small as a whole is read whole. */
async function sampleFiles(sources: ByteSource[], label: string, settings: FileSettings): Promise<Sampled[]> {
  const isSmall = sum(sources, ({ size }) => size) < SAMPLE_CELLS;
  const shares = isSmall ? 1 : Math.min(sources.length, SHARING_FILES);
  const taken = new Map<number, Sampled>();
  let filled = 0;
  for (const index of spreadOrder(sources.length).slice(0, MOST_FILES)) {
    if (filled >= 1 && taken.size >= Math.min(sources.length, SHARING_FILES)) break;
    const sample = await sampleWithLabel(sources[index], label, settings, filled < 1 ? shares : SHARING_FILES);
    taken.set(index, { source: sources[index], sample });
    filled += sample.rows * Math.max(1 / SAMPLE_ROWS, sample.columns.length / SAMPLE_CELLS);
  }
  return [...taken].sort(([a], [b]) => a - b).map(([, sampled]) => sampled);
}

/** The files' columns end to end, matched by name as training will match them. */
function joinColumns([first, ...others]: Sampled[]): Pick<TableSample, 'columns' | 'partial'> {
  const columns = [...first.sample.columns];
  const partial = new Map<SampledColumn, string>();
  for (const { source, sample } of others) {
    const unmatched = new Set(sample.columns);
    const byName = new Map(sample.columns.map((column) => [column.name, column]));
    for (const column of columns) {
      const match = byName.get(column.name) ?? named([...unmatched], column.name)[0];
      unmatched.delete(match);
      if (!match) partial.set(column, source.name);
      column.texts = column.texts.concat(match?.texts ?? Array(sample.rows).fill(''));
      column.literal = column.literal.concat(match?.literal ?? Array(sample.rows).fill(0));
      column.nested ||= match?.nested ?? false;
    }
    for (const column of unmatched) partial.set(columns[columns.push(column) - 1], first.source.name);
  }
  return { columns, partial };
}

export async function sampleTable(
  sources: ByteSource[],
  name: string,
  label: string,
  settings: FileSettings,
): Promise<TableSample> {
  const sampled = await sampleFiles(sources, label, settings);
  const samples = sampled.map(({ sample }) => sample);
  const rows = sum(samples, (sample) => sample.rows);
  if (rows === 0) throw new InputError(`"${name}" has no rows. Give a table with a header and rows to learn from.`);
  const { columns, partial } = joinColumns(sampled);
  const labels = named(
    columns.filter((column) => !partial.has(column)),
    label,
  );
  if (labels.length !== 1) {
    const names = labels.map((column) => column.name);
    const remedy = new Set(names).size > 1 ? `Give one of ${listOf(names)} exactly.` : 'Rename one.';
    throw new InputError(`"${name}" has ${labels.length} columns named "${label}". ${remedy}`);
  }
  const share = sum(sampled, ({ source }) => source.size) / sum(sources, ({ size }) => size);
  return {
    rows,
    whole: sampled.length === sources.length && samples.every(({ whole }) => whole),
    totalRows: Math.round(sum(samples, ({ totalRows }) => totalRows) / share),
    columns,
    partial,
    label: labels[0],
    hasSemicolons: samples.some(({ hasSemicolons }) => hasSemicolons),
    sheet: samples.every(({ sheet }) => sheet === samples[0].sheet) ? samples[0].sheet : undefined,
    warnings: samples[0].warnings,
  };
}
