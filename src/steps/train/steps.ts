import type { Catalogue } from '../catalogue.ts';

export const trainingSteps = {
  openRun: async () => (await import('./ingest.ts')).openRun.run,
  ingestJoinFile: async () => (await import('./ingest.ts')).ingestJoinFile.run,
  ingestFile: async () => (await import('./ingest.ts')).ingestFile.run,
  listPieces: async () => (await import('./ingest.ts')).listPieces.run,
  ingestPiece: async () => (await import('./ingest.ts')).ingestPiece.run,
  divideRows: async () => (await import('./divide.ts')).divideRows.run,
  fitFeatures: async () => (await import('./features.ts')).fitFeatures.run,
  fitFold: async () => (await import('./fit.ts')).fitFold.run,
  refitModel: async () => (await import('./fit.ts')).refitModel.run,
  evaluateTarget: async () => (await import('./evaluate.ts')).evaluateTarget.run,
  compareWithChampion: async () => (await import('../gate/contest.ts')).compareWithChampion.run,
  keepRows: async () => (await import('./keep-rows.ts')).keepRows.run,
  registerRun: async () => (await import('./register.ts')).registerRun,
  gateVersion: async () => (await import('../gate/decide.ts')).gateVersion,
  renderReport: async () => (await import('../reports.ts')).renderReport,
  finishRun: async () => (await import('./finish.ts')).finishRun,
  scoreWaitingFiles: async () => (await import('../score/scorings.ts')).scoreWaitingFiles,
  closeRun: async () => (await import('../runs.ts')).closeRun,
} satisfies Catalogue;
