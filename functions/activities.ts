import { activity } from './activity.ts';

const ingest = () => import('../src/steps/train/ingest.ts');
const divide = () => import('../src/steps/train/divide.ts');
const features = () => import('../src/steps/train/features.ts');
const fit = () => import('../src/steps/train/fit.ts');
const evaluate = () => import('../src/steps/train/evaluate.ts');
const compare = () => import('../src/steps/train/compare.ts');
const keeping = () => import('../src/steps/train/keep-rows.ts');
const register = () => import('../src/steps/train/register.ts');
const gate = () => import('../src/steps/train/gate.ts');
const finish = () => import('../src/steps/train/finish.ts');
const reports = () => import('../src/steps/reports.ts');
const runs = () => import('../src/steps/train/runs.ts');
const opening = () => import('../src/steps/score/open.ts');
const shards = () => import('../src/steps/score/shards.ts');
const merge = () => import('../src/steps/score/merge.ts');
const scorings = () => import('../src/steps/score/scorings.ts');

export const openRun = activity('openRun', async () => (await ingest()).openRun.run);
export const ingestJoinFile = activity('ingestJoinFile', async () => (await ingest()).ingestJoinFile.run);
export const ingestFile = activity('ingestFile', async () => (await ingest()).ingestFile.run);
export const listPieces = activity('listPieces', async () => (await ingest()).listPieces.run);
export const ingestPiece = activity('ingestPiece', async () => (await ingest()).ingestPiece.run);
export const divideRows = activity('divideRows', async () => (await divide()).divideRows.run);
export const fitFeatures = activity('fitFeatures', async () => (await features()).fitFeatures.run);
export const fitFold = activity('fitFold', async () => (await fit()).fitFold.run);
export const refitModel = activity('refitModel', async () => (await fit()).refitModel.run);
export const evaluateTarget = activity('evaluateTarget', async () => (await evaluate()).evaluateTarget.run);
export const compareWithChampion = activity(
  'compareWithChampion',
  async () => (await compare()).compareWithChampion.run,
);
export const keepRows = activity('keepRows', async () => (await keeping()).keepRows.run);
export const registerRun = activity('registerRun', async () => (await register()).registerRun);
export const gateVersion = activity('gateVersion', async () => (await gate()).gateVersion);
export const renderReport = activity('renderReport', async () => (await reports()).renderReport);
export const finishRun = activity('finishRun', async () => (await finish()).finishRun);
export const scoreWaitingFiles = activity('scoreWaitingFiles', async () => (await scorings()).scoreWaitingFiles);
export const closeRun = activity('closeRun', async () => (await runs()).closeRun);

export const openScoring = activity('openScoring', async () => (await opening()).openScoring.run);
export const readShard = activity('readShard', async () => (await shards()).readShard.run);
export const countRows = activity('countRows', async () => (await shards()).countRows.run);
export const predictShard = activity('predictShard', async () => (await shards()).predictShard.run);
export const writeShard = activity('writeShard', async () => (await shards()).writeShard.run);
export const mergeScores = activity('mergeScores', async () => (await merge()).mergeScores);
export const closeScoring = activity('closeScoring', async () => (await scorings()).closeScoring);
