import { cachedPredictor } from '../../src/steps/score/online.ts';
import { requestScoring } from '../../src/steps/score/scorings.ts';
import { route } from '../route.ts';
import { jobAnswer, scoringStatus } from './job-answer.ts';

route('startScoring', async (call) => {
  const app = await call.app();
  const scoring = await requestScoring(app, call.pipeline, call.body);
  return jobAnswer(call.request, `scorings/${scoring.id}`, await scoringStatus(app, scoring));
});

route('predict', async ({ pipeline, body: { rows, version, ...options }, app }) => {
  const predictor = await cachedPredictor((await app()).blobs, pipeline, version);
  return { jsonBody: await predictor.predict(rows, options) };
});

route('query', async ({ pipeline, body, app }) => {
  const { queryVersion } = await import('../../src/steps/query.ts');
  return { jsonBody: await queryVersion((await app()).blobs, pipeline, body) };
});
