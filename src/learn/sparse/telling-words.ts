import { sampleRows } from '../../core/random.ts';
import { categoriesOf, gather } from '../../core/table.ts';
import { blocksOf } from '../../features/inputs.ts';
import { commonest } from '../../features/key-index.ts';
import { plainText, wordsOf } from '../../features/ngrams.ts';
import { partsByWord } from '../../features/text-inputs.ts';
import type { TellingWords } from '../../model/kind.ts';
import { type SparseLinearModel, weightsOf } from '../../model/sparse-linear.ts';
import type { TrainingSet } from '../learner.ts';

const SAMPLED_TEXTS = 1000;
const FEWEST_TEXTS = 3;
const MOST_TRIED = 1000;
const MOST_SHOWN = 10;
const MOST_OUTPUTS = 10;

/** The model with, for a report, the common words that move its score most. A fold's model is spared the work. */
export function withTellingWords(model: SparseLinearModel, { table, rows, held }: TrainingSet): SparseLinearModel {
  if (held || model.inputs.texts.length === 0) return model;
  const width = model.intercepts.length;
  const weights = weightsOf(model);
  const blocks = blocksOf(model.inputs).filter(({ kind }) => kind === 'text');
  const sample = gather(rows, sampleRows(rows.length, SAMPLED_TEXTS));
  const words = model.inputs.texts.flatMap((text, place) => {
    const { codes, levels } = categoriesOf(table, text.name);
    const counts = new Map<string, number>();
    for (const row of sample) {
      const own = new Set(wordsOf(plainText(levels[codes[row]] ?? '')).map(({ word }) => word));
      for (const word of own) counts.set(word, (counts.get(word) ?? 0) + 1);
    }
    const all = [...counts.keys()];
    const tried = commonest([...counts.values()], FEWEST_TEXTS, MOST_TRIED).map((index) => all[index]);
    return model.intercepts.slice(0, MOST_OUTPUTS).map((_, output): TellingWords => {
      const weightOf = (ngram: number): number => weights[(blocks[place].first + ngram) * width + output];
      const ranked = tried
        .map((word) => ({ word, weight: partsByWord(text, word, weightOf).get(word) ?? 0 }))
        .sort((a, b) => b.weight - a.weight);
      return {
        feature: text.name,
        output,
        up: ranked.filter(({ weight }) => weight > 0).slice(0, MOST_SHOWN),
        down: ranked
          .filter(({ weight }) => weight < 0)
          .reverse()
          .slice(0, MOST_SHOWN),
      };
    });
  });
  return { ...model, words };
}
