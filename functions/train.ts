import * as df from 'durable-functions';
import type { SplitReply } from '../src/steps/train/split-rows.ts';
import { trainingSteps } from '../src/steps/train/steps.ts';
import type { RunJob } from '../src/store/jobs.ts';
import { activitiesOf } from './activity.ts';
import { Flow, type Orchestration } from './flow.ts';

const activities = activitiesOf(trainingSteps);

type Run = Flow<RunJob>;

/** Files become shards of typed rows, a piece at a time. */
function* ingest(flow: Run, { joinFiles, files }: { joinFiles: number; files: number }): Orchestration<void> {
  yield* flow.fanOut(activities.ingestJoinFile, joinFiles);
  yield* flow.fanOut(activities.ingestFile, files);
  const furtherPieces = yield* flow.call(activities.listPieces);
  yield* flow.fanOut(activities.ingestPiece, furtherPieces);
}

/** Models learn from all parts in rounds: each round's visits leave summaries, which the next one merges. */
function* learnFromParts(
  flow: Run,
  advance: typeof activities.advanceFits,
  visit: typeof activities.visitPart,
): Orchestration<void> {
  for (let round = 0; ; round++) {
    const parts = yield* flow.call(advance, { round });
    if (parts === 0) return;
    yield* flow.fanOut(visit, parts, { round });
  }
}

/** Rows become models, and the models a version. Answers with its number. */
function* makeVersion(flow: Run, { rowFiles, parts, fitsOneTask }: SplitReply): Orchestration<number> {
  flow.enter('store');
  yield* flow.fanOut(activities.storeRows, rowFiles);

  flow.enter('features');
  const { foldTasks, models, targets, refits } = yield* flow.call(activities.planFits);
  yield* flow.call(activities.profileRows);

  // Folds give scores, which choose each model's candidate, and predictions, which choose among the models.
  flow.enter('cross-validate');
  yield* flow.fanOut(activities.fitFold, foldTasks);

  flow.enter('refit');
  yield* flow.fanOut(activities.refitModel, models);
  if (parts.train > 1) yield* learnFromParts(flow, activities.advanceFits, activities.visitPart);
  yield* flow.fanOut(activities.chooseModel, targets);

  // The first steps to predict a test row.
  flow.enter('evaluate');
  yield* flow.fanOut(activities.measurePart, parts.test - 1);
  yield* flow.fanOut(activities.evaluateTarget, targets);

  if (refits) {
    flow.enter('learn-test-rows');
    if (!fitsOneTask) yield* learnFromParts(flow, activities.advanceRefits, activities.revisitPart);
    yield* flow.fanOut(activities.refitBest, targets);
  }

  flow.enter('register');
  return yield* flow.call(activities.registerRun, { stages: flow.stages });
}

function* train(flow: Run): Orchestration<void> {
  flow.enter('ingest');
  const { storedVersion, ...inputs } = yield* flow.call(activities.countInputs);
  yield* ingest(flow, inputs);
  const rows = yield* flow.call(activities.splitRows);

  // A run that starts over after storing its version has only the gate left, which needs the test rows.
  const version = storedVersion ?? (yield* makeVersion(flow, rows));
  const isFirstChampion = yield* flow.call(activities.gateVersion, { version });

  // The version stands whether or not these two work: its report is rendered on request, and a timer finds the files.
  flow.enter('report');
  const unreported = yield* flow.attempt(flow.call(activities.renderReport, { version }));
  if (isFirstChampion) yield* flow.attempt(flow.call(activities.scoreWaitingFiles));
  yield* flow.call(activities.finishRun, { version, remarks: unreported ? [unreported.message] : [] });
}

df.app.orchestration('train', function* (context) {
  const flow = new Flow<RunJob>(context);
  const failure = yield* flow.attempt(train(flow));
  yield* flow.call(activities.closeRun, { failure });
});
