import type { ColumnSpec, ColumnType, Format } from '../../spec/column.ts';
import type { Fault } from '../contract.ts';
import { canonicalLevel } from './categories.ts';
import { type Problem, trimmed } from './cells.ts';

/** How to read one column. Without a format, each cell must leave no doubt by itself. */
export interface Conversion extends Pick<ColumnSpec, 'exact' | 'unit' | 'zone' | 'latestYear'> {
  name: string;
  type: ColumnType;
  format?: Format;
  /** Spellings of a missing value, in any letter case. */
  missing: string[];
  /** Whether the usual spellings count as missing too. */
  usualMissing: boolean;
  /** Whether, without a format, "1.234" is in doubt as "1,234" always is. */
  pointMayGroup?: boolean;
  /** Without a format, the one for the cells that are in doubt. */
  tiebreak?: Format;
  /** Whether a percentage or a duration is read only if `unit` says so, as when a model has already been trained. */
  needsUnit?: boolean;
  /** Whether to note which spellings of a category are merged. */
  watchesSpellings?: boolean;
}

// "None", "Na" and "-" are real levels too often to count as missing in a category.
const missingLevel = /^(?:NA|#?N\/A|n\/a|NULL|null|NaN|nan|<NA>|\\N)$/;
const missingValue = /^(?:#?n\/?a|n\.a\.|null|[(<[]null[)>\]]|-?nan|nat|none|nil|<na>|\\n|#nv|[-–—.]|--|\p{Sc} *-)$/iu;
/** The zero dates of MySQL and SAP, and the endless ones of PostgreSQL. */
const noDate = /^(?:(?=(?:\D?0){6})[0 ./:T-]+Z?|-?infinity)$/i;

export function missingTest({ type, missing, usualMissing }: Conversion): (text: string) => boolean {
  const keyOf = (text: string): string => canonicalLevel(text, false).toLowerCase();
  const listed = new Set(missing.map((text) => keyOf(trimmed(text))));
  const usual = {
    category: [missingLevel],
    text: [],
    timestamp: [missingValue, noDate],
    number: [missingValue],
    boolean: [missingValue],
  };
  const forms = usualMissing ? usual[type] : [];
  return (text) => text === '' || forms.some((form) => form.test(text)) || (listed.size > 0 && listed.has(keyOf(text)));
}

export const notFinite: Problem = { problem: 'is not a finite number' };

export const doubts = {
  number: { problem: `may have a decimal comma or a thousands separator: set the column's format` },
  timestamp: { problem: `may have the day or the month first: set the column's format` },
};

export const isDoubt = ({ cause }: Fault): boolean =>
  Object.values(doubts).some(({ problem }) => cause.endsWith(problem));

/** Whether two readings of a cell both succeed, and differ. */
export const disagree = (first: number, second: number): boolean =>
  !Number.isNaN(first) && !Number.isNaN(second) && first !== second;
