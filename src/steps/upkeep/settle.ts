import type { Failure } from '../../documents/job.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { willBeRetried } from '../../store/jobs.ts';
import { type Job, layout, ownName } from '../../store/layout.ts';
import { clearPending } from '../../store/pending.ts';
import type { App } from '../app.ts';
import { raiseAlarm } from '../events/alarm.ts';
import { announce } from '../events/announce.ts';

/** The ended record of a scoring or a labelling. */
interface Ended extends Pick<Scoring, 'attempts' | 'startedAt' | 'finishedAt' | 'version' | 'drift'> {
  state: string;
  trigger: string;
  file: { container: string; name: string };
  error?: Failure;
}

/** Announces how the job for a file ended, and only then lets `recover` forget it. */
export async function settleJob(app: App, job: Job, record: Ended): Promise<void> {
  const { state, error, drift, version, attempts } = record;
  const file = ownName(record.file);
  if (willBeRetried(record)) return app.warn(`${JSON.stringify(file)} met a fault, and will be tried again.`);
  const fact = { pipeline: job.pipeline, key: `${job.id}.${attempts}`, time: record.finishedAt ?? record.startedAt };
  // A job that failed because its pipeline is being deleted is no news.
  if (state === 'failed' && error && !(await app.blobs.info(layout.deletion(job.pipeline)))) {
    const { kind } = error;
    if (job.kind === 'scorings')
      await announce(app, { ...fact, type: 'scoring.failed', data: { scoring: job.id, file, kind } });
    else await announce(app, { ...fact, type: 'labelling.failed', data: { labelling: job.id, file, kind } });
  }
  const [features, predictions] = [drift?.features, drift?.predictions].map((all = []) =>
    all.filter(({ drifted }) => drifted).map(({ name }) => name),
  );
  if (features.length + predictions.length > 0) {
    const data = { scoring: job.id, file, version, features, predictions };
    await raiseAlarm(app, { ...fact, type: 'drift.detected', data });
  }
  await clearPending(app.blobs, job, attempts);
}
