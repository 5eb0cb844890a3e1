import type { Catalogue } from '../catalogue.ts';

export const scoringSteps = {
  openScoring: async () => (await import('./open.ts')).openScoring,
  surveyScoredFile: async () => (await import('./open.ts')).surveyScoredFile.run,
  cutScoring: async () => (await import('./open.ts')).cutScoring.run,
  shardPiece: async () => (await import('./pieces.ts')).shardPiece.run,
  predictShard: async () => (await import('./pieces.ts')).predictShard.run,
  scorePiece: async () => (await import('./pieces.ts')).scorePiece.run,
  mergeScores: async () => (await import('./merge.ts')).mergeScores,
  closeScoring: async () => (await import('./ending.ts')).closeScoring,
} satisfies Catalogue;
