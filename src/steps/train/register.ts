import type { DriftReferences, StageTime, Version, VersionDetails } from '../../documents/version.ts';
import { createDocument, readDocument } from '../../store/documents.ts';
import { type RunJob, updateJob } from '../../store/jobs.ts';
import { nextVersionNumber, registerVersion } from '../../store/versions.ts';
import type { App } from '../app.ts';
import { runContext, stopped } from './context.ts';
import { divideRows } from './divide.ts';
import { type EvaluatedTarget, evaluatedTargets } from './evaluate.ts';
import { descriptionPath, fitFeatures } from './features.ts';

/** Stores the last parts of the run's version and announces it. Answers with its number. */
export async function registerRun(app: App, { job, stages }: { job: RunJob; stages: StageTime[] }): Promise<number> {
  const context = await runContext(app, job);
  const { blobs, run, reading, artifacts } = context;
  const [dataset, work, evaluated, description] = await Promise.all([
    divideRows.result(blobs, job),
    fitFeatures.result(blobs, job),
    evaluatedTargets(context),
    readDocument<{ profile: VersionDetails['profile']; references: DriftReferences['features'] }>(
      blobs,
      descriptionPath(context),
    ),
  ]);
  const byTarget = <T>(pick: (target: EvaluatedTarget) => T): Record<string, T> =>
    Object.fromEntries(evaluated.map((target) => [target.name, pick(target)]));

  await createDocument<VersionDetails>(blobs, artifacts.part('details.json'), {
    profile: description.profile,
    rules: dataset.rules,
    rejects: dataset.rejects,
    targets: byTarget(({ details }) => details),
  });
  await createDocument<DriftReferences>(blobs, artifacts.part('references.json'), {
    features: description.references,
    predictions: byTarget(({ reference }) => reference),
  });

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
    features: reading.features,
    formats: dataset.formats,
    cutoff: dataset.cutoff,
    rows: dataset.rows,
    warnings: [...dataset.warnings, ...work.warnings, ...evaluated.flatMap(({ warnings }) => warnings)],
    targets: byTarget(({ result }) => result),
    stages,
  };
  return (await registerVersion(blobs, draft)).version;
}
