import { afterAll, expect, test } from 'vitest';
import { Children } from '../../dist/src/isolation/children.js';

const children = new Children();
const take = () => children.take('ingestFile', 'tasks/shop', 1000, 1000);
afterAll(() => children.killAll(new Error('The test has ended.')));

test('a task waits for a busy child, until that has cost as much as starting another', async () => {
  expect(children.isWorthWaiting).toBe(false);
  const first = take();
  expect(children.isWorthWaiting).toBe(true);

  const waiting = children.awaitReturn();
  children.giveBack(first, 'tasks/shop');
  await waiting;
  expect(take()).toBe(first);

  while (children.isWorthWaiting) await children.awaitReturn();
  expect(take()).not.toBe(first);
});
