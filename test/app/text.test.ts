import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { draws, times } from '../learn/support.ts';
import { fanfold, runCommand, scratchFolder } from '../support/command.ts';

const { path, write } = scratchFolder();

it('drafts, trains and explains a model of synthetic text', async () => {
  const { pick } = draws(1);
  const filler = () => times(4, () => pick(['the', 'room', 'was', 'and', 'our', 'stay', 'very', 'staff'])).join(' ');
  const rows = times(300, (i) => `${filler()} ${i % 3 ? 'superb' : 'filthy'} ${filler()},${i % 3 ? 'no' : 'yes'}`);
  const data = write('reviews.csv', ['review,complained', ...rows].join('\n'));
  const draft = JSON.parse((await runCommand(['init', data, '--label', 'complained', '--effort', 'quick'])).stdout);
  expect(draft.columns.review).toBe('text');
  draft.targets.complained.models = { gbt: { algorithm: 'gbt', params: { numTrees: 20 } } };

  const home = ['--home', path('home')];
  const { targets, warnings } = await fanfold(['train', write('p.json', draft), '--data', data, ...home]);
  expect(targets.complained.models.gbt.test.auc, warnings.join()).toBe(1);
  const fresh = write('new.csv', 'review\nOur room was FILTHY and the staff stay very very\n');
  await fanfold(['score', 'reviews', fresh, '--out', path('scores.jsonl'), '--explain', ...home]);
  const scored = JSON.parse(readFileSync(path('scores.jsonl'), 'utf8'));
  expect(scored.complained_prediction).toBe('yes');
  expect(scored.complained_words_review).toMatch(/^"filthy" \+/);
});
