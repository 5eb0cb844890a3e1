// `npm run demo [-- TRAINING_PATH [FILE_TO_SCORE]]`: trains taxi-2013, drops a file into `incoming`, shows its scores.
import { createReadStream } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { pipelinePath } from '../cli/client.ts';
import { findSources } from '../cli/datasets.ts';
import { exitAfter } from '../cli/exit.ts';
import { download, sizeOfFile, upload } from '../cli/files.ts';
import { type Session, withSession } from '../cli/session.ts';
import { packageRoot, readSpecFile } from '../cli/spec-file.ts';
import { showProgress } from '../cli/terminal.ts';
import { saveReport, trainOn } from '../cli/train.ts';
import { runInWords, scoringInWords } from '../cli/wording.ts';
import type { Scoring } from '../documents/scoring.ts';
import { layout } from '../store/layout.ts';
import { syntheticTripsCsv } from './trips.ts';

const PIPELINE = 'taxi-2013';
const LINES_SHOWN = 6;
const folder = join(packageRoot, '.fanfold', 'demo');

async function syntheticFiles(): Promise<string[]> {
  console.log(
    'The trips below are SYNTHETIC: they show the pipeline at work, and their figures say nothing of real tips.',
  );
  console.log('For real ones: npm run demo -- TRAINING_FILE [FILE_TO_SCORE]\n');
  const files = [join(folder, 'synthetic-trips.csv'), join(folder, 'synthetic-new-trips.csv')];
  await writeFile(files[0], syntheticTripsCsv({ rows: 20_000, seed: 1, labelled: true }));
  await writeFile(files[1], syntheticTripsCsv({ rows: 500, seed: 2, labelled: false }));
  return files;
}

/** Only uploads: it is the blob trigger that starts the scoring. */
async function dropAndWait({ client, blobs }: Session, file: string): Promise<Scoring> {
  const path = layout.incoming(PIPELINE) + basename(file);
  console.log(`\nDropping ${basename(file)} into ${layout.incoming(PIPELINE)}`);
  await upload(await blobs(), file, path);
  const list = pipelinePath(PIPELINE, '/scorings');
  for (; ; await sleep(100)) {
    const [started] = (await client.json<{ scorings: Scoring[] }>('GET', list)).scorings;
    if (started) return client.follow<Scoring>(`${list}/${started.id}`, showProgress);
  }
}

async function showScores(session: Session, scoring: Scoring): Promise<void> {
  const path = String(scoring.outputs?.scores);
  const file = join(folder, 'scores.csv');
  await download(await session.blobs(), path, file);
  console.log(`${scoringInWords(scoring)}\n\n${path} begins:`);
  let shown = 0;
  for await (const line of createInterface(createReadStream(file))) {
    console.log(line);
    if (++shown === LINES_SHOWN) break;
  }
  console.log(`\nScores: ${file}`);
}

async function demo(): Promise<void> {
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  // npm runs scripts in the package's folder, wherever the user is.
  const given = process.argv.slice(2).map((path) => resolve(process.env.INIT_CWD ?? '.', path));
  const paths = given.length > 0 ? given : await syntheticFiles();
  const spec = await readSpecFile(PIPELINE);
  const sources = await findSources(spec, { train: paths.length > 1 ? paths.slice(0, -1) : paths });
  const toScore = paths.length > 1 ? paths[paths.length - 1] : sources[0].files[0].local;
  await sizeOfFile(toScore);

  async function work(session: Session): Promise<void> {
    const summary = await trainOn(session, spec, sources);
    console.log(`\n${runInWords(summary)}`);
    await showScores(session, await dropAndWait(session, toScore));
    await saveReport(session, PIPELINE, summary.version, join(folder, 'report.html'));
    console.log(`Report: ${join(folder, 'report.html')}`);
  }
  await withSession({ home: folder }, work, { warm: 'ingestFile', watch: true });
}

await exitAfter(demo());
