// A blend averages outputs, while its members may explain log-odds or logs. Each member's contributions are first
// carried to the scale of the output, where they still add up exactly, and then averaged as the outputs are.
import { applyLink, type Objective, scaleOf } from './objective.ts';
import type { Explanation } from './output.ts';

type Words = NonNullable<Explanation['words']>[string][number];

/** How one row's moves on a member's scale become moves of its outputs: see `carry`. */
interface Slopes {
  /** For each output. */
  own: number[];
  /** Under a softmax, how much of each class's move is taken from all classes. */
  shared?: number[];
}

/** (e^a - e^b) / (a - b), the slope of the exponential between two points. */
function secant(a: number, b: number): number {
  const gap = Math.abs(a - b);
  return Math.exp(Math.max(a, b)) * (gap > 0 ? -Math.expm1(-gap) / gap : 1);
}

function logSumExp(scores: number[]): number {
  const largest = Math.max(...scores);
  return largest + Math.log(scores.reduce((total, score) => total + Math.exp(score - largest), 0));
}

function softmaxSlopes(base: number[], scores: number[]): Slopes {
  const [baseTotal, total] = [logSumExp(base), logSumExp(scores)];
  const largest = Math.max(baseTotal, total);
  const whole = secant(baseTotal - largest, total - largest);
  return {
    own: scores.map((score, k) => secant(base[k] - baseTotal, score - total)),
    shared: scores.map((score, k) => secant(base[k] - largest, score - largest) / whole),
  };
}

function slopesOf({ scale, base }: Explanation, scores: number[]): Slopes {
  if (scale === 'log') return { own: [secant(base[0], scores[0])] };
  if (scale !== 'log-odds') return { own: base.map(() => 1) };
  if (base.length > 1) return softmaxSlopes(base, scores);
  const { own, shared = [] } = softmaxSlopes([0, base[0]], [0, scores[0]]);
  return { own: [own[1] * (1 - shared[1])] };
}

/** From what something adds to each score, what it adds to each output. It is linear, so sums are kept. */
function carry({ own, shared }: Slopes, moves: number[]): number[] {
  const common = shared ? moves.reduce((total, move, k) => total + shared[k] * move, 0) : 0;
  return moves.map((move, k) => own[k] * (move - common));
}

function baseOutput({ scale, base }: Explanation, objective: Objective): Float64Array {
  const odds = base.length > 1 ? 'softmax' : 'logit';
  const link = scale === 'log' ? 'log' : scale === 'log-odds' ? odds : 'identity';
  return applyLink({ ...objective, link }, Float64Array.from(base));
}

/** `into` and `words` each hold one row's list for every output. */
function addWords(into: Words[], words: Words[], slopes: Slopes, weight: number): void {
  for (const word of new Set(words.flatMap((list) => list.map((entry) => entry.word)))) {
    const moves = words.map((list) => list.find((entry) => entry.word === word)?.contribution ?? 0);
    for (const [k, move] of carry(slopes, moves).entries()) {
      const known = into[k].find((entry) => entry.word === word);
      if (known) known.contribution += weight * move;
      else into[k].push({ word, contribution: weight * move });
    }
  }
}

function addMember(blended: Explanation, member: Explanation, rowCount: number, weight: number): void {
  const { base, features, contributions } = member;
  const width = base.length;
  const places = features.map((name) => blended.features.indexOf(name));
  for (let row = 0; row < rowCount; row++) {
    const first = row * width;
    const movesOf = (feature: number): number[] =>
      base.map((_, k) => contributions[(first + k) * features.length + feature]);
    const scores = base.map((start, k) =>
      contributions
        .subarray((first + k) * features.length, (first + k + 1) * features.length)
        .reduce((a, b) => a + b, start),
    );
    const slopes = slopesOf(member, scores);
    for (const [feature, place] of places.entries()) {
      const moves = carry(slopes, movesOf(feature));
      for (let k = 0; k < width; k++)
        blended.contributions[(first + k) * blended.features.length + place] += weight * moves[k];
    }
    for (const [name, words] of Object.entries(member.words ?? {})) {
      const into = blended.words?.[name] ?? [];
      addWords(into.slice(first, first + width), words.slice(first, first + width), slopes, weight);
    }
  }
}

export function blendExplanations(
  objective: Objective,
  rowCount: number,
  members: { weight: number; explanation: Explanation }[],
): Explanation {
  const width = members[0].explanation.base.length;
  const features = [...new Set(members.flatMap(({ explanation }) => explanation.features))];
  const texts = [...new Set(members.flatMap(({ explanation }) => Object.keys(explanation.words ?? {})))];
  const noWords = (): Words[] => Array.from({ length: rowCount * width }, () => []);
  const blended: Explanation = {
    scale: scaleOf(objective),
    features,
    base: Array<number>(width).fill(0),
    contributions: new Float64Array(rowCount * width * features.length),
    ...(texts.length > 0 && { words: Object.fromEntries(texts.map((name) => [name, noWords()])) }),
  };
  for (const { weight, explanation } of members) {
    for (const [k, start] of baseOutput(explanation, objective).entries()) blended.base[k] += weight * start;
    addMember(blended, explanation, rowCount, weight);
  }
  for (const list of Object.values(blended.words ?? {}).flat()) {
    list.sort((a, b) => Math.abs(b.contribution) - Math.abs(a.contribution));
  }
  return blended;
}
