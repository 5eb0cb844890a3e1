import { clip, rounded } from '../core/figures.ts';
import { sampleRows } from '../core/random.ts';
import type { CategoryColumn } from '../core/table.ts';
import { compareText } from '../core/text.ts';

/** A column of text, in a sample of the rows that have one. */
export interface WordSummary {
  meanWords: number;
  /** The words that most texts hold, and the share of the texts that do. */
  top: { word: string; share: number }[];
}

const SAMPLE_ROWS = 1000;
const MOST_CHARACTERS = 2000;
const MOST_WORDS = 12;

export function summariseWords({ codes, levels }: CategoryColumn): WordSummary | undefined {
  const texts = Array.from(sampleRows(codes.length, SAMPLE_ROWS)).flatMap((row) => levels[codes[row]] ?? []);
  if (texts.length === 0) return undefined;
  const segmenter = new Intl.Segmenter('en', { granularity: 'word' });
  const counts = new Map<string, number>();
  let total = 0;
  for (const text of texts) {
    const segments = [...segmenter.segment(text.slice(0, MOST_CHARACTERS).toLowerCase())];
    const words = segments.flatMap(({ segment, isWordLike }) => (isWordLike ? segment : []));
    total += words.length * Math.max(1, text.length / MOST_CHARACTERS);
    for (const word of new Set(words)) counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  const commonest = [...counts].sort(([a, ofA], [b, ofB]) => ofB - ofA || compareText(a, b)).slice(0, MOST_WORDS);
  return {
    meanWords: rounded(total / texts.length, 3),
    top: commonest.map(([word, count]) => ({ word: clip(word, 40), share: rounded(count / texts.length, 3) })),
  };
}
