// What scorings leave in a pipeline's history, and the daily tidying of it.

import { clip, rounded } from '../core/figures.ts';
import { DAY_MS } from '../core/time.ts';
import type { Activity, Performance } from '../documents/history.ts';
import type { Scoring } from '../documents/scoring.ts';
import { FEWEST_FOR_SPREAD } from '../drift/shift.ts';
import type { Blobs } from '../store/blobs.ts';
import { addPoints, foldPoints } from '../store/history.ts';
import { byDay, dayInPath, dayOf, firstDayKept, monitoring, packDay } from '../store/labels.ts';
import { findPipeline } from '../store/pipelines.ts';
import type { App } from './app.ts';
import { raiseAlarm } from './events/alarm.ts';
import type { KeptPiece } from './labels/keep.ts';

function activityOf({ state, startedAt, version, rows, drift }: Scoring): Activity {
  const { features = [], predictions = [] } = drift ?? {};
  const judged = (rows?.scored ?? 0) >= FEWEST_FOR_SPREAD ? features : [];
  // Less what a file of this size has by chance, so that small and large files can share a chart.
  const moves = judged.flatMap(({ name, psi, bins, missing }) =>
    psi === null
      ? []
      : {
          name: clip(name),
          psi: rounded(Math.max(0, psi - (bins.length - 1) / (Number(rows?.scored) * (1 - missing))), 3),
        },
  );
  const [mostMoved] = moves.sort((a, b) => b.psi - a.psi);
  return {
    at: startedAt,
    version: version ?? null,
    scorings: 1,
    failed: Number(state === 'failed'),
    read: rows?.read ?? 0,
    rejected: rows?.rejected ?? 0,
    drifted: Number([...features, ...predictions].some(({ drifted }) => drifted)),
    mostMoved,
  };
}

function performanceOf({ startedAt: at, version, measured = {}, metrics }: Scoring): Performance[] {
  return Object.entries(measured).flatMap(([target, { rows, metric, fell }]) => {
    const value = metrics?.[target][metric];
    return typeof value === 'number' && version
      ? [{ at, version, target, metric, value, rows, fell: fell === true }]
      : [];
  });
}

/** Labels may meet the predictions of a scoring only if it succeeded. */
async function settlePredictions(blobs: Blobs, scoring: Scoring, kept: KeptPiece[]): Promise<void> {
  const parts = kept.flatMap(({ part }) => part ?? []);
  if (scoring.state !== 'succeeded') await blobs.remove(monitoring.predictionsOf(scoring));
  else if (parts.length > 0) await blobs.commitParts(monitoring.predictionsOf(scoring), parts);
}

/** Call it as a scoring ends, before its record says so. It may be called again. */
export async function recordScoring(app: App, ended: Scoring, kept: KeptPiece[] = []): Promise<void> {
  const { pipeline, id, state, startedAt, measured } = ended;
  await settlePredictions(app.blobs, ended, kept);
  if (state === 'superseded') return;
  const performance = performanceOf(ended);
  await addPoints(app.blobs, pipeline, id, { activity: [activityOf(ended)], performance });
  for (const { version, target, metric, value: actual, rows } of performance.filter(({ fell }) => fell)) {
    const data = { version, target, metric, expected: Number(measured?.[target].test[metric]), actual, rows };
    await raiseAlarm(app, { type: 'performance.fell', pipeline, key: `${id} ${target}`, time: startedAt, data });
  }
}

/** Folds and packs what past days left, and removes the predictions and labels that have had their time. */
export async function tidyMonitoring({ blobs }: App, pipeline: string, now: Date): Promise<void> {
  const stored = await findPipeline(blobs, pipeline);
  if (!stored) return;
  const firstKept = firstDayKept(stored.spec, now);
  const yesterday = dayOf(now.getTime() - DAY_MS);

  const points = (await blobs.files(monitoring.points(pipeline))).filter(({ modified }) => dayOf(modified) < yesterday);
  const expired = (await blobs.files(monitoring.labelled(pipeline))).filter(({ path }) => dayInPath(path) < firstKept);
  await foldPoints(blobs, pipeline, [...points, ...expired], now);

  for (const [day, files] of byDay(await blobs.files(monitoring.predictions(pipeline)))) {
    if (day < firstKept) await blobs.removeAll(`${monitoring.predictions(pipeline)}${day}/`);
    else if (day < yesterday) await packDay(blobs, files);
  }
}
