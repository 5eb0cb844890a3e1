import { expect, test } from 'vitest';
import { passInWords } from '../../src/gate/wording.ts';

const pass = (challenger, allowed, tolerance) =>
  passInWords({ fraud: { metric: 'auc', champion: 0.9, challenger, allowed, worse: false } }, 3, '200 rows', tolerance);

test('a pass on rows that could hide a much worse model says so', () => {
  expect(pass(0.88, 0.03)).toMatch(/^It is not shown to be worse.* weak: .* cannot rule out 50% more error at fraud\./);
});

test.each([
  ['the margin is narrow', 0.899, 0.003],
  ['it is better by about the margin', 0.93, 0.03],
  ['the loss was tolerated', 0.88, 0.045, 0.05],
])('a pass is plain when %s', (_, ...figures) => {
  expect(pass(...figures)).toMatch(/^It is no worse than version 3 on 200 rows: [^:]*$/);
});
