import { setImmediate as settle } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { BusyError } from '../../src/core/errors.ts';
import { Admission } from '../../src/isolation/admission.ts';

function queueWith(limits) {
  const admission = new Admission(() => ({ running: 2, runningInGroup: 2, memoryMb: 100, ...limits }));
  const running = new Map();
  const add = (name, { memoryMb = 10, signal } = {}) =>
    admission.run({ group: name[0], memoryMb }, signal, () => new Promise((end) => running.set(name, end)));
  async function after(...ended) {
    await settle();
    for (const name of ended) {
      running.get(name)();
      running.delete(name);
    }
    await settle();
    return [...running.keys()];
  }
  return { add, after };
}

test('a group with a backlog leaves a place for another, and takes turns with it', async () => {
  const { add, after } = queueWith({ running: 3 });
  for (const name of ['a1', 'a2', 'a3', 'a4']) add(name);
  expect(await after()).toEqual(['a1', 'a2']);
  for (const name of ['b1', 'c1']) add(name);
  expect(await after()).toEqual(['a1', 'a2', 'b1']);
  expect(await after('a1')).toEqual(['a2', 'b1', 'c1']);
  expect(await after('b1')).toEqual(['a2', 'c1', 'a3']);
});

test('work that needs all the memory runs alone, and is not overtaken', async () => {
  const { add, after } = queueWith({});
  add('a1');
  add('a2', { memoryMb: 100 });
  add('a3');
  expect(await after()).toEqual(['a1']);
  expect(await after('a1')).toEqual(['a2']);
  expect(await after('a2')).toEqual(['a3']);
});

test("a full queue turns away its own group's work only", async () => {
  const { add, after } = queueWith({ running: 1, waitingInGroup: 1 });
  for (const name of ['a1', 'a2', 'b1']) add(name);
  await expect(add('a3')).rejects.toThrow(BusyError);
  expect(await after('a1')).toEqual(['a2']);
  expect(await after('a2')).toEqual(['b1']);
});

test('work that is called off, or has waited too long, never starts', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const { add, after } = queueWith({ running: 1, waitingSeconds: 30 });
  const stop = new AbortController();
  add('a1');
  const [calledOff, late] = [add('a2', { signal: stop.signal }), add('a3')];
  stop.abort(new Error('Cancelled.'));
  await expect(calledOff).rejects.toThrow('Cancelled.');
  vi.advanceTimersByTime(30_000);
  await expect(late).rejects.toThrow(BusyError);
  vi.useRealTimers();
  expect(await after('a1')).toEqual([]);
});
