import type { Promotion } from '../../documents/champion.ts';
import { readDocument } from '../../store/documents.ts';
import { layout } from '../../store/layout.ts';
import { readVersion } from '../../store/versions.ts';
import type { App } from '../app.ts';
import type { Registered } from '../gate/decide.ts';
import { endRun } from '../runs.ts';
import { runContext } from './context.ts';
import { splitRows } from './split-rows.ts';

/** Announces the run's summary. */
export async function finishRun(
  app: App,
  { job, version, remarks }: Registered & { remarks: string[] },
): Promise<null> {
  const { blobs, artifacts } = await runContext(app, job);
  const {
    pipeline,
    run,
    spec,
    warnings,
    rows,
    tables,
    parts = 1,
    sample,
    window,
    targets,
    stages,
  } = await readVersion(blobs, job.pipeline, version);
  const gate = await readDocument<Promotion>(blobs, artifacts.part('promotion.json'));
  const folder = layout.runResults(pipeline, run);
  const outputs = {
    rejects: (await splitRows.result(blobs, job)).rejectsFile,
    ...(spec.split.save && { train: `${folder}train/`, test: `${folder}test/` }),
  };
  const { promoted } = gate;
  const summary = {
    pipeline,
    run,
    version,
    promoted,
    gate,
    warnings: [...warnings, ...(gate.warnings ?? []), ...remarks],
    rows,
    tables,
    parts,
    sample,
    window,
    targets,
    outputs,
    stages,
  };
  await endRun(app, job, { summary });
  return null;
}
