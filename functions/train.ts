import * as df from 'durable-functions';
import { trainingSteps } from '../src/steps/train/steps.ts';
import type { RunJob } from '../src/store/jobs.ts';
import { activitiesOf } from './activity.ts';
import { Flow, type Orchestration } from './flow.ts';

const activities = activitiesOf(trainingSteps);

function* train(flow: Flow<RunJob>): Orchestration<void> {
  flow.enter('ingest');
  const { joinFiles, files } = yield* flow.call(activities.openRun);
  yield* flow.fanOut(activities.ingestJoinFile, joinFiles);
  yield* flow.fanOut(activities.ingestFile, files);
  yield* flow.fanOut(activities.ingestPiece, yield* flow.call(activities.listPieces));

  flow.enter('features');
  const { rowParts } = yield* flow.call(activities.divideRows);
  const { foldTasks, models, targets } = yield* flow.call(activities.fitFeatures);

  flow.enter('cross-validate');
  yield* flow.fanOut(activities.fitFold, foldTasks);

  flow.enter('refit');
  yield* flow.fanOut(activities.refitModel, models);

  flow.enter('evaluate');
  yield* flow.fanOut(activities.evaluateTarget, targets);

  flow.enter('store');
  yield* flow.fanOut(activities.keepRows, rowParts);

  flow.enter('register');
  const version = yield* flow.call(activities.registerRun, { stages: flow.stages });
  yield* flow.call(activities.compareWithChampion);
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
