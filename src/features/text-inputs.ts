import { type CategoryColumn, categoriesOf, type Table } from '../core/table.ts';
import { ABSENT, commonest, KeyIndex } from './key-index.ts';
import { forEachNgram, isOfCharacters, plainText, wordsOf } from './ngrams.ts';
import { openedOnce, type Packed, pack, unpackFloats, unpackIntegers } from './packed.ts';
import { SparseBuilder, type SparsePart } from './sparse.ts';

/**
 * An input for each n-gram of the vocabulary: 1 plus the log of its count, times its inverse document frequency. A
 * row's words, and its characters, are each scaled to length 1.
 */
export interface TextInputs {
  kind: 'text';
  name: string;
  hashes: Packed;
  idf: Packed;
}

const FEWEST_ROWS = 2;
const MOST_NGRAMS = 100_000;

/** The distinct texts of some rows, and each row's place among them. A missing text is an empty one. */
function distinctTexts({ codes, levels }: CategoryColumn, rows: Uint32Array): { texts: string[]; rowOf: Uint32Array } {
  const index = new KeyIndex();
  const rowOf = rows.map((row) => index.add(codes[row] + 1));
  return { texts: Array.from(index.keys, (code) => (code === 0 ? '' : plainText(levels[code - 1]))), rowOf };
}

export function fitTextInputs(name: string, table: Table, rows: Uint32Array): TextInputs {
  const { texts, rowOf } = distinctTexts(categoriesOf(table, name), rows);
  const copies = new Uint32Array(texts.length);
  for (const text of rowOf) copies[text]++;
  const index = new KeyIndex();
  const counts: number[] = [];
  const lastText: number[] = [];
  for (const [place, text] of texts.entries()) {
    forEachNgram(text, (hash) => {
      const ngram = index.add(hash);
      if (ngram === counts.length) counts.push(copies[place]);
      else if (lastText[ngram] !== place) counts[ngram] += copies[place];
      lastText[ngram] = place;
    });
  }
  const kept = commonest(counts, FEWEST_ROWS, MOST_NGRAMS);
  const { keys } = index;
  const idf = Float32Array.from(kept, (ngram) => 1 + Math.log((1 + rows.length) / (1 + counts[ngram])));
  return { kind: 'text', name, hashes: pack(Uint32Array.from(kept, (ngram) => keys[ngram])), idf: pack(idf) };
}

type Weigher = (plain: string, visit: (ngram: number, value: number, count: number) => void) => void;

const vocabularyOf = openedOnce((inputs: TextInputs): { index: KeyIndex; weigh: Weigher } => {
  const hashes = unpackIntegers(inputs.hashes);
  const index = new KeyIndex(hashes);
  const idf = unpackFloats(inputs.idf);
  const counts = new Uint32Array(idf.length);
  const weightOf = (ngram: number): number => idf[ngram] * (counts[ngram] === 1 ? 1 : 1 + Math.log(counts[ngram]));
  const weigh: Weigher = (plain, visit) => {
    const found: number[] = [];
    forEachNgram(plain, (hash) => {
      const ngram = index.find(hash);
      if (ngram !== ABSENT && counts[ngram]++ === 0) found.push(ngram);
    });
    const squares = [0, 0];
    for (const ngram of found) squares[Number(isOfCharacters(hashes[ngram]))] += weightOf(ngram) ** 2;
    const lengths = squares.map(Math.sqrt);
    for (const ngram of found) {
      visit(ngram, Math.fround(weightOf(ngram) / lengths[Number(isOfCharacters(hashes[ngram]))]), counts[ngram]);
      counts[ngram] = 0;
    }
  };
  return { index, weigh };
});

/** The rows' inputs, numbered from `first`. */
export function textPart(inputs: TextInputs, first: number, table: Table, rows: Uint32Array): SparsePart {
  const { texts, rowOf } = distinctTexts(categoriesOf(table, inputs.name), rows);
  const { weigh } = vocabularyOf(inputs);
  const builder = new SparseBuilder();
  const add = (ngram: number, value: number): void => builder.add(first + ngram, value);
  for (const text of texts) {
    weigh(text, add);
    builder.endRow();
  }
  return { matrix: builder.finish(), rowOf };
}

/** Shares a text's weighted sum of inputs among its words: an n-gram's part goes to those that it begins and ends in. */
export function partsByWord(
  inputs: TextInputs,
  text: string,
  weightOf: (ngram: number) => number,
): Map<string, number> {
  const { index, weigh } = vocabularyOf(inputs);
  const plain = plainText(text);
  const halves = new Map<number, number>();
  weigh(plain, (ngram, value, count) => halves.set(ngram, (value * weightOf(ngram)) / count / 2));
  const wordAt = new Array<string>(plain.length);
  for (const { word, start } of wordsOf(plain)) wordAt.fill(word, start, start + word.length + 1);
  const parts = new Map<string, number>();
  forEachNgram(plain, (hash, from, to) => {
    const half = halves.get(index.find(hash));
    if (half === undefined) return;
    for (const word of [wordAt[from], wordAt[Math.max(from, to)]]) {
      if (word !== undefined) parts.set(word, (parts.get(word) ?? 0) + half);
    }
  });
  return parts;
}
