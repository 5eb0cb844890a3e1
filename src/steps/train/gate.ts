import type { Promotion, Version } from '../../core/documents.ts';
import { counted } from '../../core/text.ts';
import type { Comparison } from '../../evaluate/compare.ts';
import { formatDistinct, formatNumber } from '../../evaluate/figures.ts';
import { metricTitles } from '../../evaluate/metric-names.ts';
import type { Blobs } from '../../store/blobs.ts';
import { promoteOver } from '../../store/champion.ts';
import { createDocument, readDocument } from '../../store/documents.ts';
import type { RunJob } from '../../store/jobs.ts';
import { layout } from '../../store/layout.ts';
import { readVersion } from '../../store/versions.ts';
import type { App } from '../app.ts';
import { type Contest, compareWithChampion } from './compare.ts';
import { runContext } from './context.ts';
import { divideRows } from './divide.ts';
import { endRun } from './runs.ts';

export interface Registered {
  job: RunJob;
  version: number;
}

function inWords([target, { metric, challenger, champion, allowed }]: [string, Comparison]): string {
  const [ours, theirs] = formatDistinct([Number(challenger), Number(champion)], 4);
  return `${target} has ${metricTitles[metric]} ${ours} against ${theirs}, and may lose ${formatNumber(Number(allowed), 2)}`;
}

function judge({ champion, compared, obstacle }: Contest): { passes: boolean; reason: string } {
  if (champion === null) return { passes: true, reason: 'There was no champion yet.' };
  if (obstacle || !compared)
    return { passes: false, reason: `It cannot be compared with version ${champion}: ${obstacle}.` };
  const all = Object.entries(compared.targets);
  const worse = all.filter(([, comparison]) => comparison.worse);
  const passes = worse.length === 0;
  const verdict = `It is ${passes ? 'no worse' : 'worse'} than version ${champion} on ${counted(compared.rows, 'test row')}`;
  return { passes, reason: `${verdict}: ${(passes ? all : worse).map(inWords).join('; ')}.` };
}

async function decide(blobs: Blobs, version: Version, contest: Contest): Promise<Promotion> {
  const { champion, compared } = contest;
  const { passes, reason } = judge(contest);
  if (passes && (await promoteOver(blobs, version, champion, reason)))
    return { promoted: true, reason, champion, compared };
  const why = passes ? 'The champion changed before this version could be compared with it.' : reason;
  const byHand = `To promote it anyway: fanfold promote ${version.pipeline} ${version.version}`;
  return { promoted: false, reason: `${why} ${byHand}`, champion, compared };
}

/** Promotes the version if it has earned it, and stores the decision. Answers whether it is the first champion. */
export async function gateVersion(app: App, { job, version }: Registered): Promise<boolean> {
  const { blobs, artifacts } = await runContext(app, job);
  const contest = await compareWithChampion.result(blobs, job);
  const decision = await decide(blobs, await readVersion(blobs, job.pipeline, version), contest);
  const { promoted, champion, reason } = await createDocument(blobs, artifacts.part('promotion.json'), decision);
  app.log(`Version ${version} was ${promoted ? '' : 'not '}promoted. ${reason}`);
  return promoted && champion === null;
}

/** Announces the run's summary. */
export async function finishRun(
  app: App,
  { job, version, remarks }: Registered & { remarks: string[] },
): Promise<null> {
  const { blobs, artifacts } = await runContext(app, job);
  const { pipeline, run, spec, warnings, rows, targets } = await readVersion(blobs, job.pipeline, version);
  const gate = await readDocument<Promotion>(blobs, artifacts.part('promotion.json'));
  const folder = layout.runResults(pipeline, run);
  const outputs = {
    rejects: (await divideRows.result(blobs, job)).rejectsFile,
    ...(spec.split.save && { train: `${folder}train/`, test: `${folder}test/` }),
  };
  const { promoted } = gate;
  const summary = {
    pipeline,
    run,
    version,
    promoted,
    gate,
    warnings: [...warnings, ...remarks],
    rows,
    targets,
    outputs,
  };
  await endRun(app, job, { summary });
  return null;
}
