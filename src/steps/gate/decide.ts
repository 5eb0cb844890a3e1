import { InputError } from '../../core/errors.ts';
import { counted, formatCount } from '../../core/text.ts';
import type { Promotion } from '../../documents/champion.ts';
import type { Version } from '../../documents/version.ts';
import { faultInWords, passInWords, spreadInWords, suspectsInWords, wildRowsInWords } from '../../gate/wording.ts';
import { promoteOver, readChampion } from '../../store/champion.ts';
import { createDocument, findDocument } from '../../store/documents.ts';
import type { RunJob } from '../../store/jobs.ts';
import { readVersion } from '../../store/versions.ts';
import type { App } from '../app.ts';
import { type RunContext, runContext } from '../train/context.ts';
import { examine, type Findings, type TargetFindings } from './contest.ts';
import { findObstacle, newInputWarnings, openRival } from './rival.ts';

export interface Registered {
  job: RunJob;
  version: number;
}

interface Hearing {
  findings: Findings;
  /** Why the two could not be compared. */
  obstacle?: string;
  warnings: string[];
}

async function hear(context: RunContext, challenger: Version, champion: number | null): Promise<Hearing> {
  if (champion === null) return { findings: await examine(context, challenger), warnings: [] };
  let obstacle: string | undefined;
  let warnings: string[] = [];
  try {
    const rival = await openRival(context.blobs, await readVersion(context.blobs, challenger.pipeline, champion));
    warnings = await newInputWarnings(rival.version, challenger);
    obstacle = findObstacle(rival, challenger);
    if (!obstacle) return { findings: await examine(context, challenger, rival), warnings };
  } catch (error) {
    // A damaged champion must not cost the run its own version.
    if (!(error instanceof InputError)) throw error;
    obstacle = `it cannot be opened (${error.message})`;
  }
  return { findings: await examine(context, challenger), obstacle, warnings };
}

function comparedIn({ rows, leftOut, sampleOf, targets }: Findings): Promotion['compared'] {
  const compared = Object.entries(targets).flatMap(([name, { comparison }]) =>
    comparison ? [[name, comparison]] : [],
  );
  if (compared.length === 0 || rows === leftOut) return undefined;
  return { rows: rows - leftOut, leftOut, sampleOf, targets: Object.fromEntries(compared) };
}

function whereErrorsLie(target: string, { faults = [], suspects, wild }: TargetFindings, files: string[]): string[] {
  if (faults.length === 0) return [];
  if (suspects.length > 0) return [suspectsInWords(target, suspects)];
  if (faults.some(({ kind }) => kind === 'collapse')) return [spreadInWords(target, files)];
  return wild.length > 0 ? [wildRowsInWords(target, wild)] : [];
}

function judge(
  champion: number | null,
  { findings, obstacle }: Hearing,
  tolerance?: number,
): { passes: boolean; reason: string } {
  if (champion === null) return { passes: true, reason: 'There was no champion yet.' };
  const refusal = (why: string): { passes: boolean; reason: string } => ({
    passes: false,
    reason: `It cannot be compared with version ${champion}: ${why}.`,
  });
  const compared = comparedIn(findings);
  if (obstacle || !compared) return refusal(obstacle ?? 'it trained on every one of the test rows');
  const undecided = Object.keys(compared.targets).find((name) => compared.targets[name].worse === null);
  if (undecided) return refusal(`too few test rows are new to it to measure "${undecided}"`);

  const sample = compared.sampleOf ? ` The gate read a sample of the ${formatCount(compared.sampleOf)} test rows.` : '';
  const rows = counted(compared.rows, 'test row');
  const faults = Object.entries(findings.targets).flatMap(([name, target]) => [
    ...(target.faults ?? []).map((fault) => faultInWords(name, fault, champion, rows)),
    ...whereErrorsLie(name, target, findings.files),
  ]);
  if (faults.length > 0) return { passes: false, reason: faults.join(' ') + sample };
  return { passes: true, reason: passInWords(compared.targets, champion, rows, tolerance) + sample };
}

function evidenceOf({
  findings,
  warnings,
}: Hearing): Pick<Promotion, 'compared' | 'warnings' | 'suspectFiles' | 'skill'> {
  const targets = Object.entries(findings.targets);
  const troubled = targets.filter(([, { suspects }]) => suspects.length > 0);
  const files = new Set(troubled.flatMap(([, { suspects }]) => suspects.map(({ file }) => file)));
  return {
    compared: comparedIn(findings),
    warnings: [...warnings, ...troubled.map(([name, { suspects }]) => suspectsInWords(name, suspects))],
    suspectFiles: [...files].slice(0, 100),
    skill: Object.fromEntries(targets.map(([name, { skill }]) => [name, skill])),
  };
}

async function decide(context: RunContext, challenger: Version): Promise<Promotion> {
  const { blobs, run } = context;
  const current = await readChampion(blobs, run.pipeline);
  // An earlier try may have promoted it and then died.
  const earlier = current.history.find(({ id }) => id === run.run);
  const champion = earlier ? earlier.previous : current.champion;
  const hearing = await hear(context, challenger, champion);
  const { passes, reason } = judge(champion, hearing, run.spec.promote.tolerance);
  const outcome = (promoted: boolean, why: string): Promotion => ({
    promoted,
    reason: why,
    champion,
    ...evidenceOf(hearing),
  });

  const command = `fanfold promote ${run.pipeline} ${challenger.version}`;
  if (earlier) return outcome(true, earlier.reason);
  if (run.spec.promote.mode === 'manual') {
    const next = passes
      ? 'The gate advises promoting it, and promote.mode is manual:'
      : 'The gate advises holding it. To promote it anyway:';
    return { ...outcome(false, `${reason} ${next} ${command}`), advice: passes ? 'promote' : 'hold' };
  }
  if (passes && (await promoteOver(blobs, challenger, { rival: champion, since: run.startedAt, reason })))
    return outcome(true, reason);
  const why = passes ? 'The champion was changed while this run was under way.' : reason;
  return outcome(false, `${why} To promote it anyway: ${command}`);
}

/** Promotes the version if it has earned it, and stores the decision. Answers whether it is the first champion. */
export async function gateVersion(app: App, { job, version }: Registered): Promise<boolean> {
  const context = await runContext(app, job);
  const { blobs, artifacts } = context;
  const path = artifacts.part('promotion.json');
  const { promoted, champion } =
    (await findDocument<Promotion>(blobs, path)) ??
    (await createDocument(blobs, path, await decide(context, await readVersion(blobs, job.pipeline, version))));
  return promoted && champion === null;
}
