// Deaths in the middle of a run and two scorings, and what must come of those all the same.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { variedSpec } from './pipelines.js';

const RECOVER_EVERY_MS = 10_000;

/** Each answers whether it found something to kill. */
export const kills = {
  // The worker's other children are idle, or busy with a task that is as good a victim.
  child: async (engine) => engine.killChildren() > 0,
  async worker(engine) {
    await engine.killWorker();
    return true;
  },
  async host(engine) {
    await engine.killHost();
    await engine.start();
    return true;
  },
};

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
  for (const { path } of await blobs.list(folder))
    hashes[path.slice(folder.length)] = createHash('sha256')
      .update(await blobs.read(path))
      .digest('hex');
  return hashes;
}

/** Runs `work` with the `recover` timer firing far more often than its schedule says. */
export async function recovering(engine, work) {
  const timer = setInterval(() => engine.fireTimer('recover').catch(() => undefined), RECOVER_EVERY_MS);
  return work().finally(() => clearInterval(timer));
}

/**
 * Trains the pipeline `name` while `served`, which has a champion, scores a small file and one that takes an
 * orchestration. `disturb` runs meanwhile. Gives all that must not depend on it.
 */
export async function runThrough(engine, { name, served, files }, disturb = async () => undefined) {
  const route = await engine.startRun(variedSpec(name), { 'a.csv': files.training });
  const dropped = ['small', 'large'].map((size) => ({ file: `${name}-${size}.csv`, content: files[size] }));
  await Promise.all([
    disturb(),
    ...dropped.map(({ file, content }) => dropInsistently(engine, `incoming/${served}/${file}`, content)),
  ]);
  return recovering(engine, async () => {
    const { version, promoted } = await engine.trained(route);
    const scores = [];
    for (const { file } of dropped)
      scores.push(
        createHash('sha256')
          .update((await engine.scored(served, file)).scores)
          .digest('hex'),
      );
    return { version, promoted, models: await modelHashes(engine, name, route.split('/').pop()), scores };
  });
}
