// What the stand-in host cannot show: one worker for everything, and a front that loses bodies.
import { beforeAll, describe, expect, test } from 'vitest';
import { until } from '../support/command.ts';
import { csvOf, rowsOf, tinySpec, visits } from '../support/shop.ts';
import { slowSpec, visitsCsv } from './support/pipelines.js';
import { useEngine } from './support/use-engine.ts';

const engine = useEngine();
beforeAll(() => engine.train(tinySpec('shop'), { 'a.csv': csvOf(visits(300)) }));

test('a chunked request, whose body the host loses, is refused and starts nothing', async () => {
  const body = ReadableStream.from([Buffer.from(JSON.stringify({ data: { train: ['missing.csv'] } }))]);
  const response = await fetch(`${engine.url}/api/pipelines/shop/runs`, { method: 'POST', body, duplex: 'half' });
  expect(response.status).toBe(400);
  expect((await response.json()).detail).toContain('Content-Length');
  expect((await engine.ok('GET', 'pipelines/shop/runs')).runs).toHaveLength(1);
});

describe('while long fits fill the instance and its queue', () => {
  let run: string;
  let fits: { state: string }[];
  const states = () => fits.map(({ state }) => state);

  beforeAll(async () => {
    run = await engine.startRun(slowSpec('slow', 5000), { 'a.csv': visitsCsv(200_000, 1) });
    fits = await until(() => engine.invoked('fitFold', 'running').length > 0 && engine.invoked('fitFold', 'running'));
    // A fit first waits for its rows, and until then would hold nothing up.
    const spent = engine.cpuSeconds();
    await until(() => engine.cpuSeconds() > spent + 3, 'the fits to compute', 500);
  });

  test('health is answered', async () => {
    expect(await engine.ok('GET', 'health')).toEqual({ status: 'ok' });
    expect(new Set(states())).toEqual(new Set(['running']));
  });

  test('a small file is scored', async () => {
    await engine.drop('incoming/shop/small.csv', csvOf(visits(100, 2)));
    expect(rowsOf((await engine.scored('shop', 'small.csv')).scores)).toHaveLength(100);
    expect(new Set(states())).toEqual(new Set(['running']));
  });

  test('cancelling kills the fits', async () => {
    const children = engine.children();
    await engine.ok('DELETE', run);
    await until(() => !states().includes('running'));
    expect(children.filter((pid) => !engine.children().includes(pid)).length).toBeGreaterThanOrEqual(fits.length);
  });
});
