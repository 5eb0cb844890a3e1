// Deaths in the middle of a run and two scorings, and what must come of those all the same.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SMALL_FILE_BYTES } from '../../../dist/src/data/limits.js';
import { variedSpec, visitsCsv } from './pipelines.js';

const RECOVER_EVERY_MS = 10_000;

export const kills = {
  child: async (engine) => engine.killChildren(),
  worker: (engine) => engine.killWorker(),
  async host(engine) {
    await engine.killHost();
    await engine.start();
  },
};

const sha256 = (content) => createHash('sha256').update(content).digest('hex');

/** As Event Grid does, this delivers until it is heard. */
async function dropInsistently(engine, path, content) {
  const blob = await engine.upload(path, content);
  while (
    !(await engine.announce(blob).then(
      () => true,
      () => false,
    ))
  )
    await sleep(1000);
}

async function modelHashes({ blobs }, pipeline, run) {
  const folder = `models/${pipeline}/artifacts/${run}/models/`;
  const hashes = {};
  for (const { path } of await blobs.list(folder)) hashes[path.slice(folder.length)] = sha256(await blobs.read(path));
  return hashes;
}

/** Runs `work` with the `recover` timer firing far more often than its schedule says. */
export async function recovering(engine, work) {
  const timer = setInterval(() => engine.fireTimer('recover').catch(() => undefined), RECOVER_EVERY_MS);
  return work().finally(() => clearInterval(timer));
}

const training = visitsCsv(3000, 1);
/** The large one takes an orchestration. */
const toScore = { small: visitsCsv(100, 2), large: visitsCsv(1000, 3, SMALL_FILE_BYTES) };

/** Trains the champion that `runThrough` scores with. */
export const prepare = (engine) => engine.train(variedSpec('served'), { 'a.csv': training });

/** Trains the pipeline `name` and scores two dropped files, while `disturb` runs. Gives all that must not depend on it. */
export async function runThrough(engine, name, disturb = async () => undefined) {
  const route = await engine.startRun(variedSpec(name), { 'a.csv': training });
  const files = Object.entries(toScore).map(([size, content]) => ({ file: `${name}-${size}.csv`, content }));
  await Promise.all([
    disturb(),
    ...files.map(({ file, content }) => dropInsistently(engine, `incoming/served/${file}`, content)),
  ]);
  return recovering(engine, async () => {
    const { version, promoted } = await engine.trained(route);
    const scores = [];
    for (const { file } of files) scores.push(sha256((await engine.scored('served', file)).scores));
    return { version, promoted, models: await modelHashes(engine, name, route.split('/').pop()), scores };
  });
}
