import type { DriftReferences, StageTime, Version, VersionDetails } from '../../documents/version.ts';
import type { Side } from '../../split/split.ts';
import { writeDocument } from '../../store/documents.ts';
import { type RunJob, updateJob } from '../../store/jobs.ts';
import { layout, partName } from '../../store/layout.ts';
import { nextVersionNumber, registerVersion } from '../../store/versions.ts';
import type { App } from '../app.ts';
import { type RunContext, runContext, stopped } from './context.ts';
import { type Division, rowFilesOf, rowFilesOn, rowsIn } from './division.ts';
import { type EvaluatedTarget, evaluatedTargets } from './evaluate.ts';
import { tableVersions } from './inputs.ts';
import { refitBest } from './learn-test-rows.ts';
import { profileRows } from './profile-rows.ts';
import { splitRows } from './split-rows.ts';

/** The first release cut rows into other files, and some may be left of a run that it began. */
async function removeStaleRows({ blobs, run, artifacts }: RunContext, division: Division): Promise<void> {
  const saved = layout.runResults(run.pipeline, run.run);
  const folders = [artifacts.part('rows/'), ...(run.spec.split.save ? [`${saved}train/`, `${saved}test/`] : [])];
  const own = new Set(
    rowFilesOf(division).flatMap(({ side }, index) => [
      folders[0] + partName(index),
      `${saved}${side}/${partName(index)}`,
    ]),
  );
  for (const folder of folders) {
    for (const { path } of await blobs.list(folder)) if (!own.has(path)) await blobs.remove(path);
  }
}

function partsOf({ run }: RunContext, division: Division): Pick<Version, 'parts' | 'sample' | 'fingerprintFiles'> {
  const { parts } = division;
  const sampled = (side: Side): number => rowsIn(division, { side, part: 0 });
  const files = (side: Side): number => rowFilesOn(division, side).length;
  return {
    parts: parts.train,
    sample: parts.train > 1 || parts.test > 1 ? { train: sampled('train'), test: sampled('test') } : undefined,
    fingerprintFiles: { train: files('train'), test: run.spec.split.refit ? files('test') : 0 },
  };
}

/** Stores the last artifacts of the run's version and announces it. Answers with its number. */
export async function registerRun(app: App, { job, stages }: { job: RunJob; stages: StageTime[] }): Promise<number> {
  const context = await runContext(app, job);
  const { blobs, run, reading, artifacts } = context;
  const [dataset, profiled, evaluated, refits] = await Promise.all([
    splitRows.result(blobs, job),
    profileRows.result(blobs, job),
    evaluatedTargets(context),
    refitBest.results(blobs, job, run.spec.split.refit ? Object.keys(run.spec.targets).length : 0),
  ]);
  const byTarget = <T>(pick: (target: EvaluatedTarget, index: number) => T): Record<string, T> =>
    Object.fromEntries(evaluated.map((target, index) => [target.name, pick(target, index)]));

  const { division, rules, rejects } = dataset;
  const details: VersionDetails = {
    profile: profiled.profile,
    rules,
    rejects,
    targets: byTarget((target) => target.details),
  };
  const references: DriftReferences = {
    features: profiled.references,
    predictions: byTarget(({ reference }) => reference),
  };
  await Promise.all([
    writeDocument(blobs, artifacts.part('details.json'), details),
    writeDocument(blobs, artifacts.part('references.json'), references),
    removeStaleRows(context, division),
  ]);

  // Cancelling and registering both write the run's record, so exactly one of them wins.
  const firstFree = await nextVersionNumber(blobs, run.pipeline);
  const { registering = firstFree } = await updateJob(blobs, job, (record) => {
    if (record.state !== 'running') throw stopped(record);
    return record.registering === undefined ? { ...record, registering: firstFree } : record;
  });
  const draft: Version = {
    pipeline: run.pipeline,
    version: registering,
    run: run.run,
    createdAt: new Date().toISOString(),
    spec: run.spec,
    files: run.files,
    tables: context.inputs.tables.length > 0 ? tableVersions(context.inputs) : undefined,
    features: reading.features,
    formats: dataset.formats,
    learned: dataset.learned,
    cutoff: division.cutoff,
    window: division.window,
    rows: dataset.rows,
    ...partsOf(context, division),
    warnings: [dataset, profiled, ...evaluated, ...refits].flatMap(({ warnings }) => warnings),
    targets: byTarget(({ result }, index) => ({ ...result, refitted: refits[index]?.refitted })),
    stages,
  };
  return (await registerVersion(blobs, draft)).version;
}
