import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/command.ts';
import { csvOf, shopSpec, visits } from '../support/shop.ts';

const { write } = scratchFolder();

test('the benchmark still runs against the built code', () => {
  const data = ['--spec', write('shop.json', shopSpec('shop')), '--data', write('a.csv', csvOf(visits(100)))];
  const table = execFileSync(process.execPath, ['bench/run.js', ...data, '--only', 'small-forest', '--repeats', '1'], {
    stdio: 'pipe',
  });
  expect(String(table)).toMatch(/\| ml-random-forest \|/);
});
