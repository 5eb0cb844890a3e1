import { seededRandom } from '../../src/core/random.ts';

export const floats = (length, value) => Float64Array.from({ length }, (_, row) => value(row));
export const repeat = (length, value) => Array.from({ length }, (_, row) => value(row));
export const sigmoid = (x) => 1 / (1 + Math.exp(-x));

export function dice(seed) {
  const uniform = seededRandom(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, pick: (items) => items[Math.floor(uniform() * items.length)] };
}

/** Labels that follow a hidden signal, and a maker of models that see it through noise of their own. */
export function problem({ rows, classCount, seed, offset = 0 }) {
  const { uniform, normal } = dice(seed);
  const signal = floats(rows, () => 2 * normal() + offset);
  const label = signal.map((x) => (classCount ? Number(uniform() < sigmoid(x)) : x + normal()));
  const model = (noise) => signal.map((x) => (classCount ? sigmoid(x + noise * normal()) : x + noise * normal()));
  return { outcomes: { label, classCount }, model };
}

export const afterStorage = (value) => JSON.parse(JSON.stringify(value));
