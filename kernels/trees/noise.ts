import { gradientOf, hessianOf } from './cells';
import { MOST_ORDERS } from './levels';
import { Node, totalOf } from './records';
import { classCount, gradients, isEntropy, merged } from './settings';

const SAMPLE_ROWS: usize = 256;

/** What a split of the node at random would be expected to gain, from a sample of its rows. */
export function measureNoise(node: Node, from: usize, to: usize): f64 {
  const total = totalOf(node);
  const whole = f64(hessianOf(total));
  const mean = f64(gradientOf(total, 0)) / whole;
  let hessians: f64 = 0;
  let squares: f64 = 0;
  for (let at = from, step = (1 + ((to - from) >> 2) / SAMPLE_ROWS) << 2; at < to; at += step) {
    const row = gradients + (load<usize>(at) << 3);
    const hessian = f64(load<f32>(row)) * node.hessianScale;
    const excess = classCount ? hessian : f64(load<f32>(row, 4)) * node.gradientScale - hessian * mean;
    hessians += max(hessian, 1);
    const group = merged + (load<usize>(at) << 3);
    if (!merged) squares += excess * excess;
    else
      squares +=
        (excess * excess) / load<f32>(group) + f64(load<f32>(group, 4)) * node.gradientScale * node.gradientScale;
  }
  if (!classCount) return squares / hessians;
  if (isEntropy) return ((squares / hessians) * Math.LOG2E) / 2;
  let gini: f64 = 1;
  let present: u32 = 0;
  for (let k: usize = 0; k < classCount; k++) {
    const share = f64(gradientOf(total, k)) / whole;
    gini -= share * share;
    present += u32(share > 0);
  }
  return ((squares / hessians) * gini) / f64(max(2, min(present, MOST_ORDERS)) - 1);
}
