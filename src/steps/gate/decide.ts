import { formatDistinct, formatNumber } from '../../core/figures.ts';
import { counted } from '../../core/text.ts';
import type { Promotion } from '../../documents/champion.ts';
import type { Version } from '../../documents/version.ts';
import type { Comparison } from '../../gate/compare.ts';
import { metricTitles } from '../../metrics/metric-names.ts';
import { promoteOver } from '../../store/champion.ts';
import { createDocument } from '../../store/documents.ts';
import type { RunJob } from '../../store/jobs.ts';
import { readVersion } from '../../store/versions.ts';
import type { App } from '../app.ts';
import { type RunContext, runContext } from '../train/context.ts';
import { type Contest, compareWithChampion } from './contest.ts';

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

async function decide({ blobs, run }: RunContext, version: Version, contest: Contest): Promise<Promotion> {
  const { champion, compared } = contest;
  const { passes, reason } = judge(contest);
  if (passes && (await promoteOver(blobs, version, { rival: champion, since: run.startedAt, reason })))
    return { promoted: true, reason, champion, compared };
  const why = passes ? 'The champion was changed while this run was under way.' : reason;
  const byHand = `To promote it anyway: fanfold promote ${version.pipeline} ${version.version}`;
  return { promoted: false, reason: `${why} ${byHand}`, champion, compared };
}

/** Promotes the version if it has earned it, and stores the decision. Answers whether it is the first champion. */
export async function gateVersion(app: App, { job, version }: Registered): Promise<boolean> {
  const context = await runContext(app, job);
  const { blobs, artifacts } = context;
  const contest = await compareWithChampion.result(blobs, job);
  const decision = await decide(context, await readVersion(blobs, job.pipeline, version), contest);
  const { promoted, champion, reason } = await createDocument(blobs, artifacts.part('promotion.json'), decision);
  app.log(`Version ${version} was ${promoted ? '' : 'not '}promoted. ${reason}`);
  return promoted && champion === null;
}
