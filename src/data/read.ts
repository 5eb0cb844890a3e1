import { listOf } from '../core/text.ts';
import { cleanRows } from './clean.ts';
import type { Batch, Faults, InputFile, Purpose } from './contract.ts';
import { type Joined, joinedColumns } from './join.ts';
import { columnFinder, conversionOf, needsOf } from './needs.ts';
import type { ReadingPlan } from './plan.ts';
import { type Located, locateColumns, type Sought } from './survey.ts';
import { type Converted, cellFault, cellsOf } from './values/cells.ts';
import { convert } from './values/convert.ts';
import { isPastSafe } from './values/seen.ts';

export type { Purpose } from './contract.ts';

/** All that is needed to read any piece of a file by itself. Plain JSON. */
export interface Survey extends Located {
  purpose: Purpose;
  /** The targets whose label can be computed from the file. */
  labelled: string[];
}

export interface SurveyOptions {
  pieceBytes?: number;
  joined?: Joined;
  /** Training files had them, so "1.234" is in doubt unless this file shows otherwise. */
  expectDecimalCommas?: boolean;
}

function soughtIn(plan: ReadingPlan, purpose: Purpose, joined: Joined | undefined): Sought {
  const { required, optional } = needsOf(plan, purpose);
  if (purpose === 'score')
    return { required, optional: [...optional, ...plan.scoringKey], lenient: true, isTrained: true };
  if (!joined) return { required, optional, lenient: true };
  const supplied = joinedColumns(plan, joined);
  return {
    required: [...new Set([...plan.joinKey, ...required.filter((name) => !supplied.includes(name))])],
    optional: supplied,
    lenient: false,
  };
}

/** Recognises a file, settles how it is written, and cuts it into pieces. */
export async function surveyFile(
  file: InputFile,
  plan: ReadingPlan,
  purpose: Purpose,
  options: SurveyOptions = {},
): Promise<Survey> {
  const sought = { ...soughtIn(plan, purpose, options.joined), expectDecimalCommas: options.expectDecimalCommas };
  const located = await locateColumns(file, plan, sought, options.pieceBytes);
  if (located.rows === 0) located.warnings.push(`"${file.source.name}" has no rows.`);
  const found = new Set(located.sources.map(({ name }) => name));
  if (purpose === 'train' && options.joined && [...plan.declared.keys()].every((name) => found.has(name))) {
    located.warnings.push(`"${file.source.name}" has every declared column, so nothing is joined to it.`);
  }
  const labelled = plan.targets.filter(
    ({ label }) => purpose === 'train' || label.sources.every((name) => found.has(name)),
  );
  return { ...located, purpose, labelled: labelled.map(({ name }) => name) };
}

const tooLong = { problem: 'has too many digits for a number to keep: send it as a string' };

/** Reads JSON rows as a file is read for scoring, but each by itself: no row settles a format for another. */
export async function readRecords(
  records: Record<string, unknown>[],
  plan: ReadingPlan,
  { expectDecimalCommas }: Pick<SurveyOptions, 'expectDecimalCommas'> = {},
): Promise<Batch> {
  const { required } = needsOf(plan, 'score');
  const values = required.map((): unknown[] => new Array(records.length));
  const faults: Faults = new Map();
  const matchesByShape = new Map<string, number[][]>();
  records.forEach((record, row) => {
    const keys = Object.keys(record);
    const shape = JSON.stringify(keys);
    const matches = matchesByShape.get(shape) ?? required.map(columnFinder(plan.spec, keys));
    matchesByShape.set(shape, matches);
    matches.forEach((found, position) => {
      const value = found.length === 1 ? record[keys[found[0]]] : undefined;
      values[position][row] = value;
      if (
        typeof value === 'number' &&
        isPastSafe(value) &&
        plan.declared.get(required[position])?.type === 'category'
      ) {
        faults.set(row, cellFault(required[position], String(value), tooLong));
      } else if (found.length !== 1 && !faults.has(row)) {
        const column = required[position];
        const cause = found.length === 0 ? `${column} is absent` : `${column} is given more than once`;
        const detail = found.length === 0 ? 'send null for a missing value' : listOf(found.map((index) => keys[index]));
        faults.set(row, { kind: 'unreadable', column, cause, reason: `${cause}: ${detail}` });
      }
    });
  });
  const read = (name: string, position: number): [string, Converted] => [
    name,
    convert(cellsOf(values[position]), {
      ...conversionOf(plan.spec, name),
      pointMayGroup: expectDecimalCommas,
      needsUnit: true,
    }),
  ];
  return cleanRows(
    { firstRow: 1, length: records.length, columns: new Map(required.map(read)), faults },
    plan,
    'score',
  );
}
