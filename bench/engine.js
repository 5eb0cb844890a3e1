// `npm run bench:engine [-- waits|kills] [--kills N] [--seed N]`: the built app on Microsoft's Durable engine.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { seededRandom } from '../dist/src/core/random.js';
import { DrivenEngine } from '../test/engine/support/driver.js';
import { kills, prepare, runThrough } from '../test/engine/support/kills.js';
import { slowSpec, visitsCsv } from '../test/engine/support/pipelines.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { kills: { type: 'string', default: '20' }, seed: { type: 'string', default: '1' } },
});
const FIT_SECONDS = 10;
const TRIAL_TREES = [200, 1000];
const FILES = 5;
const GIVE_UP_MS = 10 * 60_000;

async function seconds(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

async function until(look) {
  while (!look()) await sleep(5);
}

function report(what, times, target) {
  const sorted = times.toSorted((a, b) => a - b);
  const [median, worst] = [sorted[sorted.length >> 1], sorted.at(-1)].map((time) => time.toFixed(3));
  console.log(`${what}: median ${median} s, worst ${worst} s of ${times.length} (target ${target} s)`);
  if (sorted.at(-1) > target) process.exitCode = 1;
}

/** Starts a run of five long fits, and waits for the first of them to start. */
async function startFits(engine, numTrees) {
  const run = await engine.startRun(slowSpec('slow', numTrees));
  await until(() => engine.invoked('fitFold', 'running').length > 0);
  const [fit] = engine.invoked('fitFold', 'running');
  return { run, firstFit: seconds(() => until(() => fit.state !== 'running')) };
}

/** Two trials, since a fit's time has a part that does not grow with its trees. */
async function treesForLongFit(engine) {
  const times = [];
  for (const numTrees of TRIAL_TREES) {
    const { run, firstFit } = await startFits(engine, numTrees);
    times.push(await firstFit);
    await engine.request('DELETE', run);
    await until(() => engine.invoked('fitFold', 'running').length === 0);
  }
  const perTree = Math.max((times[1] - times[0]) / (TRIAL_TREES[1] - TRIAL_TREES[0]), times[1] / TRIAL_TREES[1] / 2);
  return Math.min(5000, Math.ceil(TRIAL_TREES[1] + (1.1 * FIT_SECONDS - times[1]) / perTree));
}

/** How long `health` and a small file wait while fits take both cores. */
async function waits(engine) {
  await engine.upload('datasets/slow/a.csv', visitsCsv(200_000, 4));
  const numTrees = await treesForLongFit(engine);

  const { run, firstFit } = await startFits(engine, numTrees);
  const isFitting = () => engine.invoked('fitFold', 'running').length > 0;
  const [health, files] = [[], []];
  async function askHealth() {
    for (; isFitting(); await sleep(100)) health.push(await seconds(() => engine.ok('GET', 'health')));
  }
  async function dropFiles() {
    for (let index = 0; index < FILES && isFitting(); index++, await sleep(1000)) {
      const name = `${index}.csv`;
      const drop = () => engine.drop(`incoming/served/${name}`, visitsCsv(100, 10 + index));
      files.push(await seconds(() => drop().then(() => engine.scored('served', name))));
    }
  }
  await Promise.all([askHealth(), dropFiles()]);
  await engine.request('DELETE', run);
  console.log(`A fit of ${numTrees} trees took ${(await firstFit).toFixed(1)} s.`);
  report('health', health, 0.2);
  report('A 100-row file, from its upload to its scores', files, 5);
}

/** Each kill comes a seeded way into the work, counted in invocations so that it is the same on any machine. */
async function killAtRandom(engine) {
  const random = seededRandom(Number(values.seed));
  const victims = Object.keys(kills);
  const first = engine.invocations.length;
  const undisturbed = await runThrough(engine, 'calm');
  const isWork = ({ name }) => !/^(get|list|put|start)[A-Z]|^recover$/.test(name);
  const workSince = (start) => engine.invocations.slice(start).filter(isWork);
  const span = workSince(first).length;
  let harmless = 0;

  for (let round = 0; round < Number(values.kills); round++) {
    const victim = victims[round % victims.length];
    // Replays vary in number, so the last tenth might never come.
    const [moment, delayMs] = [Math.ceil(0.9 * span * random()), 100 * random()];
    const start = engine.invocations.length;
    let struck;
    const disturb = async () => {
      await until(() => workSince(start).length >= moment);
      await sleep(delayMs);
      // An idle child's death would prove little.
      if (victim === 'child') await until(() => workSince(start).some(isInChild));
      struck = workSince(start).flatMap(({ name, state }) => (state === 'running' ? name : []));
      await kills[victim](engine);
    };
    const outcome = await Promise.race([
      runThrough(engine, `round-${round}`, disturb).catch((error) => error.message),
      sleep(GIVE_UP_MS, 'It never ended.', { ref: false }),
    ]);
    const isSame = isDeepStrictEqual(outcome, undisturbed);
    harmless += Number(isSame);
    const verdict = isSame ? 'the same models and scores' : `FAULT: ${JSON.stringify(outcome)}`;
    console.log(`${round + 1}. ${victim}, at ${moment} of ${span}, in ${struck?.join(', ') || 'a pause'}: ${verdict}`);
  }
  console.log(`${harmless} of ${values.kills} kills lost nothing and changed no byte.`);
  if (harmless < Number(values.kills)) process.exitCode = 1;
}

const isInChild = ({ name, state }) => state === 'running' && !['train', 'score', 'runBatch'].includes(name);

const parts = { waits, kills: killAtRandom };
const chosen = positionals.length > 0 ? positionals : Object.keys(parts);
if (!chosen.every((name) => name in parts)) throw new Error(`The parts are ${Object.keys(parts).join(' and ')}.`);
const engine = new DrivenEngine();
try {
  await engine.start();
  await prepare(engine);
  for (const name of chosen) await parts[name](engine);
} finally {
  await engine.stop();
}
// A round that never ended would go on polling.
process.exit();
