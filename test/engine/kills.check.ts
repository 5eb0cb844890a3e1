import { beforeAll, expect, test } from 'vitest';
import { isAlive } from '../../src/isolation/processes.ts';
import { until } from '../support/command.ts';
import { kills, prepare, runThrough } from './support/kills.js';
import { useEngine } from './support/use-engine.ts';

const engine = useEngine();
let undisturbed: Awaited<ReturnType<typeof runThrough>>;

beforeAll(async () => {
  await prepare(engine);
  undisturbed = await runThrough(engine, 'calm');
  expect(Object.keys(undisturbed.models)).toHaveLength(3);
});

test.each(Object.keys(kills))('a killed %s loses no run and no file, and changes no model or score', async (victim) => {
  const before = engine.invocations.length;
  const failures = () => engine.invocations.slice(before).filter(({ state }) => state === 'failed');
  let children: number[];

  const outcome = await runThrough(engine, victim, async () => {
    await until(() => engine.invoked('fitFold', 'running').length > 0, 'a fit', 2);
    children = engine.children();
    await kills[victim](engine);
  });

  expect(failures(), 'the kill must interrupt something').not.toEqual([]);
  expect(outcome).toEqual(undisturbed);
  expect(children.filter(isAlive)).toEqual([]);
});
