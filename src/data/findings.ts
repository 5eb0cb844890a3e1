// What reading notices about files, piece by piece, and what follows once all the pieces are in.
import { counted } from '../core/text.ts';
import { columnWarnings, offsetWarnings } from './column-warnings.ts';
import type { Batch } from './contract.ts';
import { lookalikesIn } from './needs.ts';
import type { ReadingPlan } from './plan.ts';
import type { Located } from './survey.ts';
import type { Seen } from './values/seen.ts';

export interface ShownFormat {
  column: string;
  format: string;
}

/** Plain JSON, and small. */
export interface Findings {
  file: string;
  forTraining: boolean;
  warnings: string[];
  /** The ways of writing numbers and dates that the file showed, where the pipeline states none. */
  formats: ShownFormat[];
  seen: Batch['seen'];
  /** The file's other columns whose names would pass for a declared one's. */
  lookalikes: [column: string, names: string[]][];
}

/** What the training files showed of their columns, by which a version reads later files alike. */
export interface Learned {
  columns: { name: string; unit?: 'percent' | 'seconds'; distinctFrom?: string[]; offsets?: string[] }[];
}

export interface Conclusion {
  warnings: string[];
  formats: ShownFormat[];
  learned: Learned;
}

export function findingsOf(
  file: string,
  located: Located,
  { spec, declared }: ReadingPlan,
  seen: Batch['seen'],
): Findings {
  const { sources, warnings, names, sought } = located;
  const formats = sources.flatMap(({ name: column, format }) => {
    const type = format?.startsWith('decimal') ? 'number' : 'timestamp';
    return format && declared.get(column)?.type === type && !spec.columns[column].format ? [{ column, format }] : [];
  });
  const forTraining = !sought.isTrained;
  return {
    file,
    forTraining,
    warnings,
    formats,
    seen,
    lookalikes: forTraining ? lookalikesIn(spec, names, sources) : [],
  };
}

/** A warning that many files share is given once. */
function folded(findings: Findings[]): string[] {
  const byGist = new Map<string, { first: string; files: Set<string> }>();
  for (const { file, warnings } of findings) {
    for (const warning of warnings) {
      const gist = warning.replace(`"${file}"`, '');
      byGist
        .set(gist, byGist.get(gist) ?? { first: warning, files: new Set() })
        .get(gist)
        ?.files.add(file);
    }
  }
  return [...byGist.values()].map(({ first, files }) =>
    files.size > 1 ? `${first} The same goes for ${counted(files.size - 1, 'other file')}.` : first,
  );
}

const union = (a: string[] = [], b: string[] = []): string[] => [...new Set([...a, ...b])];

const MOST_SPELLINGS = 5000;

function mergedSeen(findings: Findings[]): Map<string, Seen> {
  const columns = new Map<string, Seen>();
  for (const [name, seen] of findings.flatMap((each) => each.seen)) {
    const before = columns.get(name) ?? {};
    const spellings = union(before.spellings, seen.spellings).slice(0, MOST_SPELLINGS);
    columns.set(name, { ...seen, ...before, offsets: union(before.offsets, seen.offsets), spellings });
  }
  return columns;
}

function learnedFrom(findings: Findings[], columns: Map<string, Seen>, { declared }: ReadingPlan): Learned {
  const lookalikes = new Map<string, string[]>();
  for (const [name, others] of findings.flatMap((each) => each.lookalikes))
    lookalikes.set(name, union(lookalikes.get(name), others));
  const learned = [...declared.keys()].map((name): Learned['columns'][number] => {
    const { percent, duration, storedDuration, offsets = [] } = columns.get(name) ?? {};
    const unit = percent ? 'percent' : (duration ?? storedDuration) ? 'seconds' : undefined;
    return {
      name,
      ...(unit && { unit }),
      ...(lookalikes.has(name) && { distinctFrom: lookalikes.get(name) }),
      ...(offsets.length > 0 && { offsets }),
    };
  });
  return { columns: learned.filter((column) => Object.keys(column).length > 1) };
}

/** A file of one day often shows no order of day and month, and it is better to hear so before it arrives. */
function formatWarnings(formats: ShownFormat[]): string[] {
  return formats
    .filter(({ format }) => format.endsWith('-first'))
    .map(
      ({ column, format }) =>
        `"${column}" was read as ${format}. Set its "format", so that a file which does not show that can be scored.`,
    );
}

/** From the findings of all the pieces of a job. A scoring also gives what its version learned in training. */
export function conclude(plan: ReadingPlan, findings: Findings[], trained?: Learned): Conclusion {
  const all = findings.flatMap(({ formats }) => formats);
  const formats = [...new Map(all.map((shown) => [`${shown.format} ${shown.column}`, shown])).values()];
  const columns = mergedSeen(findings);
  const warnings = [
    ...(findings.some(({ forTraining }) => forTraining) ? formatWarnings(formats) : []),
    ...folded(findings),
    ...columnWarnings(columns, plan),
    ...offsetWarnings(columns, trained),
  ];
  return { warnings, formats, learned: learnedFrom(findings, columns, plan) };
}

/** The warnings about rows that came in a request. */
export function recordWarnings(plan: ReadingPlan, { seen }: Batch, trained?: Learned): string[] {
  const columns = new Map(seen);
  return [...columnWarnings(columns, plan), ...offsetWarnings(columns, trained)];
}
