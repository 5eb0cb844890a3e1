import * as df from 'durable-functions';
import type { Side } from '../src/split/split.ts';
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

/** Rows become models, and the models a version. Answers with its number. */
function* makeVersion(
  flow: Run,
  { batches, parts }: { batches: number; parts: Record<Side, number> },
): Orchestration<number> {
  flow.enter('store');
  yield* flow.fanOut(activities.storeRows, batches);

  flow.enter('features');
  const { foldTasks, models, targets } = yield* flow.call(activities.planFits);
  yield* flow.call(activities.profileRows);

  // Folds give scores, which choose each model's candidate, and predictions, which choose among the models.
  flow.enter('cross-validate');
  yield* flow.fanOut(activities.fitFold, foldTasks);

  flow.enter('refit');
  yield* flow.fanOut(activities.refitModel, models);
  yield* flow.fanOut(activities.chooseModel, targets);

  // The first steps to predict a test row.
  flow.enter('evaluate');
  yield* flow.fanOut(activities.measurePart, parts.test - 1);
  yield* flow.fanOut(activities.evaluateTarget, targets);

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
