import { type Column, categoriesOf, type Feature, type Table } from '../../core/table.ts';
import { fitLevels } from '../../features/levels.ts';
import { type FittedEncoding, madeColumns, sourcesByColumn } from '../../model/encoding.ts';
import type { TrainingSet } from '../learner.ts';
import { withWeight } from '../usable-rows.ts';
import { type Choices, columnsLike, fitStatistics, type TrainingColumns } from './target-statistics.ts';
import { textScores } from './text-scores.ts';

export interface EncodingOptions {
  /** A category with more levels than this is replaced by its statistics. */
  maxLevels: number;
  /** The most pairs of categories that get statistics. By default a few, each with a category that is replaced. */
  pairs?: number;
}

/** An encoding, and what it takes to make its columns for more training rows. */
export interface Encoder {
  encoding: FittedEncoding;
  choices: Choices;
}

const USUAL_PAIRS = 8;

/**
 * Fits the encoding on the set's rows, and gives the set as a learner then reads it: its rows cross-fitted, and its
 * held rows encoded as any later row is. Nothing, if the features need no encoding.
 */
export function fitEncoding(
  given: TrainingSet,
  { maxLevels, pairs }: EncodingOptions,
): (Encoder & { set: TrainingSet }) | undefined {
  const categories = given.features.filter(({ kind }) => kind === 'category');
  const hasMany = ({ name }: Feature): boolean => {
    const column = categoriesOf(given.table, name);
    return column.levels.length > maxLevels && fitLevels(column, given.rows).length > maxLevels;
  };
  const replaced = categories.filter((feature) => feature.text || hasMany(feature));
  if (replaced.length === 0 && !(pairs && categories.length > 1)) return undefined;

  const set = withWeight(given);
  const {
    columns: statistics,
    choices,
    ...fitted
  } = fitStatistics(set, {
    singles: replaced.map(({ name }) => name),
    partners: categories.filter((feature) => !replaced.includes(feature)).map(({ name }) => name),
    mostPairs: pairs ?? USUAL_PAIRS,
    anyPair: pairs !== undefined,
  });
  const texts = replaced.filter(({ text }) => text).map(({ name }) => textScores(set, name));
  const kept = set.features.filter((feature) => !replaced.includes(feature));
  const made = [...statistics, ...texts.flatMap(({ columns }) => columns)];
  // With nothing but identifiers, the learner must make what it can of them.
  if (made.length === 0 && (replaced.length === 0 || kept.length === 0)) return undefined;
  const encoding = {
    kept: kept.map(({ name }) => name),
    ...fitted,
    texts: texts.map(({ columns: _columns, ...text }) => text),
  };
  const features = [...kept, ...made.map(([name]): Feature => ({ name, kind: 'number' }))];
  const terms = set.terms && encodedTerms(set.terms, encoding);
  return { encoding, choices, set: { ...set, table: tableWith(set, made, encoding), features, terms } };
}

/** The columns of an encoding that other rows fitted, made from this set's own rows, and so from none of those labels. */
export function crossFittedTable(given: TrainingSet, { encoding, choices }: Encoder): Table {
  const set = withWeight(given);
  const ofTexts = encoding.texts.flatMap(({ name }) => textScores(set, name).columns);
  return tableWith(set, [...columnsLike(set, choices), ...ofTexts], encoding);
}

function tableWith(
  { table, rows, held = new Uint32Array() }: TrainingSet,
  made: TrainingColumns,
  encoding: FittedEncoding,
): Table {
  const ofHeld = new Map(madeColumns(encoding, table, held));
  const columns = new Map<string, Column>(table.columns);
  for (const [name, own] of made) {
    const values = new Float64Array(table.length).fill(Number.NaN);
    const others = ofHeld.get(name) as Float64Array;
    for (let i = 0; i < rows.length; i++) values[rows[i]] = own[i];
    for (let i = 0; i < held.length; i++) values[held[i]] = others[i];
    columns.set(name, { kind: 'number', values });
  }
  return { length: table.length, columns };
}

/** A formula's terms, with each replaced feature standing for every column that it alone gave. */
function encodedTerms(terms: string[][], encoding: FittedEncoding): string[][] {
  const sources = [...sourcesByColumn(encoding)];
  const columnsOf = (name: string): string[] =>
    sources.flatMap(([column, from]) => (from.length === 1 && from[0] === name ? column : []));
  return terms.flatMap((term) =>
    term.reduce<string[][]>(
      (products, name) => products.flatMap((product) => columnsOf(name).map((column) => [...product, column])),
      [[]],
    ),
  );
}
