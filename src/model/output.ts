/**
 * A model's output is one Float64Array, row by row, `outputWidth` numbers to a row: the value for regression, the
 * probability of class 1 for two classes, and the probability of every class for more.
 */
export function outputWidth(classCount: number): number {
  return classCount > 2 ? classCount : 1;
}

/** The index of the likeliest class. With two classes, the positive one needs a probability above one half. */
export function predictedClass(output: Float64Array, row: number, classCount: number): number {
  if (classCount <= 2) return output[row] > 0.5 ? 1 : 0;
  let best = 0;
  for (let k = 1; k < classCount; k++) if (output[row * classCount + k] > output[row * classCount + best]) best = k;
  return best;
}

/** Turns each row's scores into probabilities, in place. */
export function softmax(scores: Float64Array, width: number): void {
  for (let start = 0; start < scores.length; start += width) {
    const end = start + width;
    let largest = scores[start];
    for (let at = start + 1; at < end; at++) largest = Math.max(largest, scores[at]);
    let total = 0;
    for (let at = start; at < end; at++) {
      scores[at] = Math.exp(scores[at] - largest);
      total += scores[at];
    }
    for (let at = start; at < end; at++) scores[at] /= total;
  }
}

/** Each feature's part in a model's output: `base` plus a row's contributions is that row's output on `scale`. */
export interface Explanation {
  /** With more than two classes, `log-odds` is the class's score before the softmax. */
  scale: 'value' | 'log' | 'log-odds' | 'probability';
  features: string[];
  /** One for each output. */
  base: number[];
  /** Indexed by `(row * outputWidth + output) * features.length + feature`. */
  contributions: Float64Array;
  /** For each text feature, at `row * outputWidth + output`: the words that count most, with their parts of its own. */
  words?: Record<string, WordContribution[][]>;
}

export interface WordContribution {
  word: string;
  contribution: number;
}
