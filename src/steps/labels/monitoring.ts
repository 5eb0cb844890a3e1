import pMap from 'p-map';
import { InputError } from '../../core/errors.ts';
import { compareText } from '../../core/text.ts';
import type { Monitoring, Performance } from '../../documents/history.ts';
import type { Labelling } from '../../documents/labels.ts';
import { fallInWords } from '../../drift/metric-drift.ts';
import { coarsen } from '../../labels/history.ts';
import { type Blobs, PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { readChampion } from '../../store/champion.ts';
import { readHistory } from '../../store/history.ts';
import { listJobs } from '../../store/jobs.ts';
import { ownName } from '../../store/layout.ts';
import { readPipeline } from '../../store/pipelines.ts';
import { readVersion } from '../../store/versions.ts';

const LABELLINGS_SHOWN = 20;
const MOST_VERSIONS_READ = 60;

async function testsOf(blobs: Blobs, pipeline: string, version: number): Promise<Monitoring['tested']> {
  try {
    const { targets } = await readVersion(blobs, pipeline, version);
    return Object.entries(targets).map(([target, { metric, models, best }]) => ({
      version,
      target,
      metric,
      value: models[best].test[metric] ?? null,
    }));
  } catch (error) {
    // Its history outlives it.
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** Only the latest word counts, from late labels or from a scored file that had its own, so a correction clears it. */
function fallWarning(
  { version, target, metric, value }: Monitoring['tested'][number],
  labellings: Labelling[],
  performance: Performance[],
): string[] {
  const isOurs = (found: { version: number; target: string }): boolean =>
    found.version === version && found.target === target;
  const late = labellings.flatMap(({ startedAt: at, measured = [] }) =>
    measured.filter(isOurs).map(({ fall }) => ({ at, fall })),
  );
  const scored = performance
    .filter((point) => isOurs(point) && point.fell !== undefined)
    .map(({ at, fell, rows, value: actual }) => ({
      at,
      fall: fell ? { expected: Number(value), actual, rows } : undefined,
    }));
  const [latest] = [...late, ...scored].sort((a, b) => compareText(b.at, a.at));
  return latest?.fall ? [fallInWords(target, metric, latest.fall, 'the latest')] : [];
}

export async function readMonitoring(blobs: Blobs, pipeline: string): Promise<Monitoring> {
  const { spec } = await readPipeline(blobs, pipeline);
  const [champions, stored, { items }] = await Promise.all([
    readChampion(blobs, pipeline),
    readHistory(blobs, pipeline),
    listJobs(blobs, pipeline, 'labellings', { limit: LABELLINGS_SHOWN }),
  ]);
  const labellings = items.map((item) => ({ ...item, file: { ...item.file, name: ownName(item.file) } }));
  const { activity, performance } = coarsen(stored, 1);
  const seen = [...activity, ...performance, { version: champions.champion }].flatMap(({ version }) => version ?? []);
  const versions = [...new Set(seen.reverse())].slice(0, MOST_VERSIONS_READ);
  const tested = (
    await pMap(versions, (version) => testsOf(blobs, pipeline, version), { concurrency: PARALLEL_REQUESTS })
  ).flat();
  const warnings = tested
    .filter(({ version }) => version === champions.champion)
    .flatMap((test) => fallWarning(test, labellings, performance));
  return {
    pipeline,
    ...champions,
    hasKey: spec.scoring.key !== undefined,
    warnings,
    activity,
    performance,
    tested,
    labellings,
  };
}
