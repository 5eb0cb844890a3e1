// Saved models hold these hashes: changing how a text is cut, or any constant here, would change their predictions.
import { mix, mixText } from '../core/random.ts';
import { levelKey } from '../core/text.ts';

/** Of a longer text, only the start is read: this much for words, and this much for the characters within them. */
export const MOST_CHARACTERS = 10_000;
const MOST_SPELLED = 400;
const SHORTEST_RUN = 2;
const LONGEST_RUN = 4;
const SPACE = 32;

/** Scripts that put no spaces between words have each character read as one, so that pairs of them are n-grams too. */
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}ー`;
const WORD = new RegExp(String.raw`[${UNSPACED}]\p{M}*|(?:(?![${UNSPACED}])[\p{L}\p{N}\p{M}])+|[^\s]`, 'gu');

/** A hash's lowest bit says whether it is of characters or of words. */
export const isOfCharacters = (hash: number): boolean => (hash & 1) === 1;
const ofWords = (hash: number): number => (hash & ~1) >>> 0;

/** A text as it is read: without case or spare spaces. */
export const plainText = (text: string): string => levelKey(text).slice(0, MOST_CHARACTERS);

export interface Word {
  word: string;
  start: number;
}

/** The words of a plain text. Each sign, such as "!" or "£", is one. */
export function wordsOf(plain: string): Word[] {
  return Array.from(plain.matchAll(WORD), ({ 0: word, index }) => ({ word, start: index }));
}

/**
 * Visits each word, the shape of each that has digits, each pair of neighbouring words, and each run of two to four
 * characters between spaces. `from` and `to` are places in the plain text, within the n-gram's first and last words.
 */
export function forEachNgram(plain: string, visit: (hash: number, from: number, to: number) => void): void {
  let [previous, previousStart] = [0, -1];
  for (const { word, start } of wordsOf(plain)) {
    const hash = mixText(1, word);
    visit(ofWords(hash), start, start);
    if (/\d/.test(word)) visit(ofWords(mixText(2, word.replace(/\d/g, '0'))), start, start);
    if (previousStart >= 0) visit(ofWords(mix(previous, hash)), previousStart, start);
    [previous, previousStart] = [hash, start];
  }
  const padded = ` ${plain.slice(0, MOST_SPELLED)} `;
  for (let first = 0; first < padded.length - 1; first++) {
    let hash = mix(3, padded.charCodeAt(first));
    const from = padded.charCodeAt(first) === SPACE ? first : first - 1;
    for (let last = first + 1; last < first + LONGEST_RUN && last < padded.length; last++) {
      const code = padded.charCodeAt(last);
      hash = mix(hash, code);
      if (last - first + 1 >= SHORTEST_RUN) visit((hash | 1) >>> 0, from, code === SPACE ? last - 2 : last - 1);
      if (code === SPACE) break;
    }
  }
}
