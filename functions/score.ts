import * as df from 'durable-functions';
import { scoringSteps } from '../src/steps/score/steps.ts';
import type { ScoringJob } from '../src/store/jobs.ts';
import { activitiesOf } from './activity.ts';
import { Flow, type Orchestration } from './flow.ts';

const activities = activitiesOf(scoringSteps);

function* score(flow: Flow<ScoringJob>): Orchestration<void> {
  flow.enter('read');
  const { shards, models } = yield* flow.call(activities.openScoring);
  yield* flow.fanOut(activities.readShard, shards);
  yield* flow.call(activities.countRows);

  flow.enter('predict');
  yield* flow.fanOut(activities.predictShard, shards * models);

  flow.enter('write');
  yield* flow.fanOut(activities.writeShard, shards);
  yield* flow.call(activities.mergeScores);
}

df.app.orchestration('score', function* (context) {
  const flow = new Flow<ScoringJob>(context);
  const failure = yield* flow.attempt(score(flow));
  yield* flow.call(activities.closeScoring, { failure });
});
