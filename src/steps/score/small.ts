// A small file is scored in one step, with no scratch and no orchestration.

import { InputError } from '../../core/errors.ts';
import { memoryScratch } from '../../data/bytes.ts';
import { openPiece } from '../../data/piece.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { BlobChangedError } from '../../store/blobs.ts';
import { createDocument } from '../../store/documents.ts';
import type { App } from '../app.ts';
import { settleJob } from '../upkeep/settle.ts';
import { contextOf, openInput, planPath, planScoring, type ScoringPlan } from './context.ts';
import { cutOf, surveyInput } from './cut.ts';
import { endScoring, failScoring, jobOf } from './ending.ts';
import { predictAll, writePiece } from './piece.ts';
import { isSmall } from './place.ts';
import { summarise } from './summary.ts';

/** Answers with the ended record, or with nothing if the file turns out to hold more than one piece. */
async function scoreInOneStep(app: App, plan: ScoringPlan): Promise<Scoring | undefined> {
  const { blobs } = app;
  const context = await contextOf(blobs, plan, memoryScratch());
  const file = openInput(context, 0);
  const survey = await surveyInput(context, file);
  if (survey.pieces.length > 1) return undefined;

  const cut = cutOf(context, [survey]);
  const piece = await openPiece(file, survey, 0, context.reading);
  const outputs = await predictAll(context, piece.batch.table);
  const { scored, scores, rejects } = await writePiece(context, cut, { index: 0, piece, outputs });
  await blobs.write(context.outputs.rejects, rejects);
  const summary = await summarise(context, cut, [scored]);
  await blobs.write(context.outputs.scores, scores);
  return endScoring(app, plan.scoring, summary, [scored.kept]);
}

/** Scores a small file of one piece. For any other it stores the plan, so that no later step tries that again. */
export async function scoreOrPlan(app: App, scoring: Scoring): Promise<{ ended: Scoring } | { plan: ScoringPlan }> {
  const plan = await planScoring(app.blobs, scoring);
  const ended = isSmall(scoring) && (await scoreInOneStep(app, plan));
  return ended ? { ended } : { plan: await createDocument(app.blobs, planPath(jobOf(scoring)), plan) };
}

async function scoreOrRefuse(app: App, scoring: Scoring): Promise<Scoring | undefined> {
  try {
    const outcome = await scoreOrPlan(app, scoring);
    return 'ended' in outcome ? outcome.ended : undefined;
  } catch (error) {
    if (!(error instanceof InputError || error instanceof BlobChangedError)) throw error;
    const kind = error instanceof InputError ? error.kind : 'conflict';
    return failScoring(app, scoring, { kind, message: error.message });
  }
}

/** Answers whether the scoring has ended, well or on its input. */
export async function scoreSmallFile(app: App, scoring: Scoring): Promise<boolean> {
  const ended = await scoreOrRefuse(app, scoring);
  if (ended) await settleJob(app, jobOf(scoring), ended);
  return ended !== undefined;
}
