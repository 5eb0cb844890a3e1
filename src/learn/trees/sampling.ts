import { mix } from '../../core/random.ts';
import type { FeatureSubset } from '../../spec/tree-params.ts';
import { ODDS_COUNT, type Workspace } from './workspace.ts';

/** How many of `count` features a strategy means, as in MLlib. */
export function subsetSize(strategy: FeatureSubset, count: number, auto: 'all' | 'sqrt' | 'onethird'): number {
  const name = strategy === 'auto' ? auto : String(strategy);
  const named = new Map([
    ['all', count],
    ['sqrt', Math.sqrt(count)],
    ['log2', Math.log2(count)],
    ['onethird', count / 3],
  ]);
  const size = named.get(name) ?? (name.includes('.') ? Number(name) * count : Number(name));
  return Math.max(1, Math.min(count, Math.ceil(size)));
}

/** Sets how often a row is drawn: a Poisson count with replacement, or else once at most. Either has mean `rate`. */
export function setOdds({ memory, at }: Workspace, rate: number, withReplacement: boolean): void {
  const odds = new Uint8Array(memory.buffer, at.odds, ODDS_COUNT);
  let chance = withReplacement ? Math.exp(-rate) : 1 - rate;
  for (let times = 0, below = 0; Math.round(below * ODDS_COUNT) < ODDS_COUNT; times++) {
    odds.fill(times, Math.round(below * ODDS_COUNT));
    below += chance;
    chance = withReplacement ? (chance * rate) / (times + 1) : rate;
  }
}

/** Lists a sample of the first `count` rows, then the rest of them. An empty sample is drawn again. */
export function drawSample({ run, at }: Workspace, count: number, firstSeed: number): { size: number; seed: number } {
  for (let seed = firstSeed; ; seed = mix(seed, 0)) {
    const size = run.drawRows(at.list, count, at.odds, seed);
    if (size > 0) return { size, seed };
  }
}

/** Any safe integer as a 32-bit seed, since Spark's seeds are 64 bits wide. */
export function seedOf(given: number | undefined, fallback: number): number {
  const seed = given ?? fallback;
  return mix(Math.floor(seed / 2 ** 32), seed);
}
