import type { Catalogue } from '../catalogue.ts';

export const scoringSteps = {
  openScoring: async () => (await import('./open.ts')).openScoring.run,
  readShard: async () => (await import('./shards.ts')).readShard.run,
  countRows: async () => (await import('./shards.ts')).countRows.run,
  predictShard: async () => (await import('./shards.ts')).predictShard.run,
  writeShard: async () => (await import('./shards.ts')).writeShard.run,
  mergeScores: async () => (await import('./merge.ts')).mergeScores,
  closeScoring: async () => (await import('./scorings.ts')).closeScoring,
} satisfies Catalogue;
