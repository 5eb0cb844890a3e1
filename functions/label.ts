import * as df from 'durable-functions';
import { labellingSteps } from '../src/steps/labels/steps.ts';
import type { LabellingJob } from '../src/store/jobs.ts';
import { activitiesOf } from './activity.ts';
import { Flow } from './flow.ts';

const activities = activitiesOf(labellingSteps);

df.app.orchestration('label', function* (context) {
  const flow = new Flow<LabellingJob>(context);
  flow.enter('match');
  const failure = yield* flow.attempt(flow.call(activities.matchLabels));
  yield* flow.call(activities.closeLabelling, { failure });
});
