import * as df from 'durable-functions';
import { scoringSteps } from '../src/steps/score/steps.ts';
import type { ScoringJob } from '../src/store/jobs.ts';
import { activitiesOf } from './activity.ts';
import { Flow, type Orchestration } from './flow.ts';

const activities = activitiesOf(scoringSteps);

function* score(flow: Flow<ScoringJob>): Orchestration<void> {
  flow.enter('read');
  const files = yield* flow.call(activities.openScoring);
  // That one step scores a small file.
  if (files === 0) return;
  yield* flow.fanOut(activities.surveyScoredFile, files);
  const { pieces, modelsApart } = yield* flow.call(activities.cutScoring);

  flow.enter('predict');
  if (modelsApart > 0) {
    yield* flow.fanOut(activities.shardPiece, pieces);
    yield* flow.fanOut(activities.predictShard, pieces * modelsApart);
  }
  yield* flow.fanOut(activities.scorePiece, pieces);

  flow.enter('write');
  yield* flow.call(activities.mergeScores);
}

df.app.orchestration('score', function* (context) {
  const flow = new Flow<ScoringJob>(context);
  const failure = yield* flow.attempt(score(flow));
  yield* flow.call(activities.closeScoring, { failure });
});
