// Each function turns a block's scores into weighted residuals, in place, and returns the block's weighted loss.
// Labels are floats; scores, weights and the spare strips are doubles, `bytes` to a strip.
import { addProduct, exponentiate, logOfProduct, ones, sumOfLogs, total, widen } from './lanes';

export function squaredLoss(scores: usize, labels: usize, weights: usize, bytes: usize): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const error = f64x2.sub(v128.load(scores + at), widen(labels + (at >> 1)));
    const residual = f64x2.mul(error, v128.load(weights + at));
    v128.store(scores + at, residual);
    sum = addProduct(sum, residual, error);
  }
  return total(sum) / 2;
}

/** max(s, 0) - ys + log(1 + exp(-|s|)), which overflows for no score s. `even` says that every weight is 1. */
export function binomialLoss(
  scores: usize,
  labels: usize,
  weights: usize,
  spare: usize,
  bytes: usize,
  even: bool,
): f64 {
  for (let at: usize = 0; at < bytes; at += 16) {
    const score = v128.load(scores + at);
    v128.store(spare + at, f64x2.pmin(score, f64x2.sub(f64x2.splat(0), score)));
  }
  exponentiate(spare, bytes);
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const score = v128.load(scores + at);
    const odds = v128.load(spare + at);
    const weight = v128.load(weights + at);
    const label = widen(labels + (at >> 1));
    const step = v128.and(f64x2.gt(score, f64x2.splat(0)), ones());
    const divisor = f64x2.add(odds, ones());
    const probability = f64x2.div(f64x2.pmax(odds, step), divisor);
    v128.store(spare + at, divisor);
    v128.store(scores + at, f64x2.mul(weight, f64x2.sub(probability, label)));
    sum = addProduct(sum, weight, f64x2.mul(score, f64x2.sub(step, label)));
  }
  return total(sum) + (even ? logOfProduct(spare, bytes) : sumOfLogs(spare, weights, bytes));
}

/** `scores` holds a strip for each class. */
export function softmaxLoss(
  scores: usize,
  labels: usize,
  weights: usize,
  spare: usize,
  bytes: usize,
  classes: i32,
): f64 {
  const end = scores + <usize>classes * bytes;
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    let largest = v128.load(scores + at);
    for (let one = scores + at; one < end; one += bytes) largest = f64x2.pmax(largest, v128.load(one));
    for (let one = scores + at; one < end; one += bytes) v128.store(one, f64x2.sub(v128.load(one), largest));
    const own = f64x2(
      load<f64>(ownScore(scores, labels, at, bytes)),
      load<f64>(ownScore(scores, labels, at + 8, bytes)),
    );
    sum = addProduct(sum, v128.load(weights + at), own);
  }
  exponentiate(scores, end - scores);
  for (let at: usize = 0; at < bytes; at += 16) {
    let divisor = f64x2.splat(0);
    for (let one = scores + at; one < end; one += bytes) divisor = f64x2.add(divisor, v128.load(one));
    v128.store(spare + at, divisor);
    const scale = f64x2.div(v128.load(weights + at), divisor);
    for (let one = scores + at; one < end; one += bytes) v128.store(one, f64x2.mul(v128.load(one), scale));
  }
  for (let at: usize = 0; at < bytes; at += 8) {
    const own = ownScore(scores, labels, at, bytes);
    store<f64>(own, load<f64>(own) - load<f64>(weights + at));
  }
  return sumOfLogs(spare, weights, bytes) - total(sum);
}

/** The address of a row's score for its own class. */
function ownScore(scores: usize, labels: usize, at: usize, bytes: usize): usize {
  return scores + at + <usize>(<i32>load<f32>(labels + (at >> 1))) * bytes;
}
