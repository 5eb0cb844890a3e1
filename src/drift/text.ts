// Text is watched by its length, and by how many of its words training knew.
import { mixText, sampleRows } from '../core/random.ts';
import { type CategoryColumn, gather } from '../core/table.ts';
import { countCodes } from '../features/levels.ts';
import { plainText, wordsOf } from '../features/ngrams.ts';
import { binOf, quantileEdges } from '../profile/quantiles.ts';
import type { Tally, TextReference } from './reference.ts';

const BINS = 10;
const SAMPLE_ROWS = 20_000;
const MOST_WORDS = 30_000;
/** A word is known if this many rows of the sample have it. */
const FEWEST_ROWS_OF_WORD = 2;

const wordsIn = (text: string): string[] => Array.from(wordsOf(plainText(text)), ({ word }) => word);
const hashOf = (word: string): number => mixText(0, word);

/** A text's words go together, so a test of chance may count only one. This is the same one wherever the text is. */
function drawnWord(text: string): number | undefined {
  const words = wordsIn(text);
  return words.length > 0 ? hashOf(words[mixText(1, text) % words.length]) : undefined;
}

/** The texts that rows have, and how many have each. */
function textsOf(column: CategoryColumn): [text: string, rows: number][] {
  const counts = countCodes(column);
  return column.levels.flatMap((text, code): [string, number][] =>
    counts[code + 1] > 0 ? [[text, counts[code + 1]]] : [],
  );
}

function count(column: CategoryColumn, edges: number[], isKnown: (word: number) => boolean): Required<Tally> {
  const counts = new Array<number>(edges.length + 1).fill(0);
  let [missing, unusual] = [column.codes.length, 0];
  for (const [text, rows] of textsOf(column)) {
    const word = drawnWord(text);
    missing -= rows;
    counts[binOf(edges, text.length)] += rows;
    if (word !== undefined && !isKnown(word)) unusual += rows;
  }
  return { rows: column.codes.length, missing, counts, unseen: 0, unseenExamples: [], outside: 0, unusual, masses: [] };
}

export function fitText(column: CategoryColumn): TextReference {
  const sample = { ...column, codes: gather(column.codes, sampleRows(column.codes.length, SAMPLE_ROWS)) };
  const rowsOf = new Map<number, number>();
  const lengths: number[] = [];
  for (const [text, rows] of textsOf(sample)) {
    for (const word of new Set(wordsIn(text).map(hashOf))) rowsOf.set(word, (rowsOf.get(word) ?? 0) + rows);
    for (let copy = 0; copy < rows; copy++) lengths.push(text.length);
  }
  const ranked = [...rowsOf]
    .filter(([, rows]) => rows >= FEWEST_ROWS_OF_WORD)
    .sort((a, b) => b[1] - a[1] || a[0] - b[0]);
  // Whole ranks are cut off, so that a count alone says whether a word is known.
  const fewest = ranked.length > MOST_WORDS ? ranked[MOST_WORDS][1] + 1 : FEWEST_ROWS_OF_WORD;
  const words = ranked.filter(([, rows]) => rows >= fewest).map(([word]) => word);
  const edges = quantileEdges(Float64Array.from(lengths).sort(), BINS);
  // Each row is judged as if it had been left out, which foretells the share of unknown words in new rows.
  const { rows, missing, counts, unusual } = count(sample, edges, (word) => Number(rowsOf.get(word)) > fewest);
  return { kind: 'text', rows, missing, counts, edges, whole: true, words, unknown: unusual };
}

const vocabularies = new WeakMap<TextReference, Set<number>>();

export function tallyText(reference: TextReference, column: CategoryColumn): Tally {
  const known = vocabularies.get(reference) ?? new Set(reference.words);
  vocabularies.set(reference, known);
  return count(column, reference.edges, (word) => known.has(word));
}
