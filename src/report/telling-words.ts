import { clip } from '../core/figures.ts';
import type { Classes } from '../documents/version.ts';
import type { TellingWords } from '../model/kind.ts';
import { card } from './chart.ts';
import { type Content, folded, html, leftOut, note } from './html.ts';

const MOST_WORDS = 12;

/** The words that move a model's prediction most, for each text and output. */
export function tellingWords(model: string, all: TellingWords[], classes: Classes | undefined, most: number): Content {
  const aimOf = ({ output }: TellingWords): string =>
    classes ? `"${clip(classes.names[classes.names.length > 2 ? output : 1], 40)}"` : 'a higher value';
  const listed = (words: TellingWords['up']): Content =>
    words.slice(0, MOST_WORDS).map(({ word }) => [html`<code class="word">${clip(word, 40)}</code>`, ' ']);
  const cardOf = (words: TellingWords): Content =>
    card(clip(words.feature), [
      note(`For ${aimOf(words)}`),
      html`<p>${listed(words.up)}</p>`,
      note(`Against ${aimOf(words)}`),
      html`<p>${listed(words.down)}</p>`,
    ]);
  return folded(
    `The words that count most for ${model}`,
    [
      note('Among the common words of each text, strongest first.'),
      html`<div class="grid wide">${all.slice(0, most).map(cardOf)}</div>`,
      leftOut(all.length - most),
    ],
    true,
  );
}
