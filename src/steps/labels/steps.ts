import type { Catalogue } from '../catalogue.ts';

export const labellingSteps = {
  matchLabels: async () => (await import('./match-labels.ts')).matchLabels,
  closeLabelling: async () => (await import('./labellings.ts')).closeLabelling,
} satisfies Catalogue;
