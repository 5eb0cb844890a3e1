/**
 * The value that minimises the pinball loss over the first `count`: the least with `share` of the weight at or below
 * it, or halfway to the next where the share is met exactly. Reorders both arrays, as quickselect does.
 */
export function weightedQuantile(values: Float32Array, weights: Float32Array, count: number, share: number): number {
  let wanted = 0;
  for (let i = 0; i < count; i++) wanted += weights[i];
  wanted *= share;
  let [start, end] = [0, count];
  for (;;) {
    const pivot = medianOfThree(values[start], values[(start + end) >> 1], values[end - 1]);
    const below = moveForward(values, weights, start, end, pivot, false);
    const belowWeight = sumOf(weights, start, below);
    if (below > start && belowWeight >= wanted) {
      end = below;
      continue;
    }
    const above = moveForward(values, weights, below, end, pivot, true);
    wanted -= belowWeight + sumOf(weights, below, above);
    if (wanted === 0 && above < count) return (pivot + leastOf(values, above, count)) / 2;
    if (wanted <= 0 || above === end) return pivot;
    start = above;
  }
}

function medianOfThree(a: number, b: number, c: number): number {
  return Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
}

/** Moves the values below the pivot, or up to it, to the front, with no branch to mispredict. Returns their end. */
function moveForward(
  values: Float32Array,
  weights: Float32Array,
  start: number,
  end: number,
  pivot: number,
  takesEqual: boolean,
): number {
  let front = start;
  for (let i = start; i < end; i++) {
    const value = values[i];
    const weight = weights[i];
    values[i] = values[front];
    weights[i] = weights[front];
    values[front] = value;
    weights[front] = weight;
    front += takesEqual ? +!(value > pivot) : +(value < pivot);
  }
  return front;
}

function sumOf(weights: Float32Array, start: number, end: number): number {
  let sum = 0;
  for (let i = start; i < end; i++) sum += weights[i];
  return sum;
}

function leastOf(values: Float32Array, start: number, end: number): number {
  let least = values[start];
  for (let i = start + 1; i < end; i++) if (values[i] < least) least = values[i];
  return least;
}
