import type { Catalogue } from '../catalogue.ts';

export const trainingSteps = {
  countInputs: async () => (await import('./ingest.ts')).countInputs.run,
  ingestJoinFile: async () => (await import('./ingest.ts')).ingestJoinFile.run,
  ingestFile: async () => (await import('./ingest.ts')).ingestFile.run,
  listPieces: async () => (await import('./ingest.ts')).listPieces.run,
  ingestPiece: async () => (await import('./ingest.ts')).ingestPiece.run,
  splitRows: async () => (await import('./split-rows.ts')).splitRows.run,
  storeRows: async () => (await import('./store-rows.ts')).storeRows.run,
  planFits: async () => (await import('./plan-fits.ts')).planFits.run,
  profileRows: async () => (await import('./profile-rows.ts')).profileRows.run,
  fitFold: async () => (await import('./cross-validate.ts')).fitFold.run,
  refitModel: async () => (await import('./refit.ts')).refitModel.run,
  chooseModel: async () => (await import('./choose.ts')).chooseModel.run,
  measurePart: async () => (await import('./measure.ts')).measurePart.run,
  evaluateTarget: async () => (await import('./evaluate.ts')).evaluateTarget.run,
  registerRun: async () => (await import('./register.ts')).registerRun,
  gateVersion: async () => (await import('../gate/decide.ts')).gateVersion,
  renderReport: async () => (await import('../reports.ts')).renderReport,
  finishRun: async () => (await import('./finish.ts')).finishRun,
  scoreWaitingFiles: async () => (await import('../score/scorings.ts')).scoreWaitingFiles,
  closeRun: async () => (await import('../runs.ts')).closeRun,
} satisfies Catalogue;
