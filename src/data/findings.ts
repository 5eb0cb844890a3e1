// What reading notices about files, piece by piece, and what follows once all the pieces are in.
import type { ReadingPlan } from './plan.ts';
import type { Located } from './survey.ts';

export interface ShownFormat {
  column: string;
  format: string;
}

/** Plain JSON, and small. */
export interface Findings {
  file: string;
  warnings: string[];
  /** The ways of writing numbers and dates that the file showed, where the pipeline states none. */
  formats: ShownFormat[];
}

/** What the training files showed of their columns, by which a version reads later files alike. */
export interface Learned {
  columns: { name: string; unit?: 'percent' | 'seconds'; distinctFrom?: string[] }[];
}

export interface Conclusion {
  warnings: string[];
  formats: ShownFormat[];
  learned: Learned;
}

export function surveyFindings(
  file: string,
  { sources, warnings }: Located,
  { spec, declared }: ReadingPlan,
): Findings {
  const formats = sources.flatMap(({ name: column, format }) => {
    const type = format?.startsWith('decimal') ? 'number' : 'timestamp';
    return format && declared.get(column)?.type === type && !spec.columns[column].format ? [{ column, format }] : [];
  });
  return { file, warnings, formats };
}

export function conclude(_plan: ReadingPlan, findings: Findings[]): Conclusion {
  const all = findings.flatMap(({ formats }) => formats);
  const formats = [...new Map(all.map((shown) => [JSON.stringify(shown), shown])).values()];
  return { warnings: [...new Set(findings.flatMap(({ warnings }) => warnings))], formats, learned: { columns: [] } };
}
