import { clip } from '../core/figures.ts';
import type { Classes } from '../documents/version.ts';
import type { TellingWords } from '../model/kind.ts';
import { type Content, folded, note, table } from './html.ts';

const MOST_WORDS = 12;

/** The words that move a model's prediction most, for each text and output. */
export function tellingWords(model: string, all: TellingWords[], classes: Classes | undefined, most: number): Content {
  const aimOf = ({ output }: TellingWords): string =>
    classes ? `"${clip(classes.names[classes.names.length > 2 ? output : 1], 40)}"` : 'a higher value';
  const listed = (words: TellingWords['up']): string =>
    words
      .slice(0, MOST_WORDS)
      .map(({ word }) => clip(word, 40))
      .join(', ');
  return folded(
    `The words that count most for ${model}`,
    [
      note('Among the common words of each text, strongest first.'),
      table(
        all,
        [
          { title: 'Text', cell: ({ feature }) => clip(feature) },
          { title: 'Outcome', cell: aimOf },
          { title: 'For it', kind: 'prose', cell: ({ up }) => listed(up) },
          { title: 'Against it', kind: 'prose', cell: ({ down }) => listed(down) },
        ],
        most,
      ),
    ],
    true,
  );
}
