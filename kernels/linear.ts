// The loss of a linear model and its gradient, in one pass over rows that src/learn/linear/row-loss.ts has packed.
//
// A block holds strips of four-byte values: the labels, the weights if there are any, each dense term's values, each
// one-hot term's slots, then the slots and values of each term with slopes. A slot is the offset of a coefficient.
import { addProduct, addTo, total, widen } from './linear/lanes';
import { binomialLoss, softmaxLoss, squaredLoss } from './linear/losses';

export { addGram } from './linear/gram';

const SQUARES = 0;
const BINOMIAL = 1;

let rowCount: i32 = 0;
let blockRows: i32 = 0;
let weighted: bool = false;
let denseCount: usize = 0;
let oneHotCount: usize = 0;
let slopeCount: usize = 0;
let family: i32 = 0;
let outputCount: i32 = 0;
let slotBytes: usize = 0;

/** `perBlock` is a multiple of 8, below 1,000. */
export function describeRows(rows: i32, perBlock: i32, hasWeights: bool, dense: i32, oneHot: i32, slopes: i32): void {
  rowCount = rows;
  blockRows = perBlock;
  weighted = hasWeights;
  denseCount = dense;
  oneHotCount = oneHot;
  slopeCount = slopes;
}

/** Each output has `slots` coefficients: the dense terms' first, the intercept last. */
export function describeModel(lossFamily: i32, outputs: i32, slots: i32): void {
  family = lossFamily;
  outputCount = outputs;
  slotBytes = 8 * slots;
}

/** Returns the summed loss and adds to `gradient`. `scratch` has room for two strips of doubles and one an output. */
export function evaluate(blocks: usize, coefficients: usize, gradient: usize, scratch: usize): f64 {
  const packedBytes = <usize>(4 * blockRows);
  const bytes: usize = 2 * packedBytes;
  const weights = scratch;
  const spare = weights + bytes;
  const scores = spare + bytes;
  let loss: f64 = 0;
  for (let start = 0, labels = blocks; start < rowCount; start += blockRows) {
    const count = min(blockRows, rowCount - start);
    const even = !weighted && count === blockRows;
    if (start === 0 || !even) fillWeights(weights, labels + packedBytes, count);
    const terms = labels + (weighted ? 2 : 1) * packedBytes;
    for (let k: usize = 0; k < <usize>outputCount; k++) {
      scoreRows(terms, coefficients + k * slotBytes, scores + k * bytes);
    }
    if (family === SQUARES) loss += squaredLoss(scores, labels, weights, bytes);
    else if (family === BINOMIAL) loss += binomialLoss(scores, labels, weights, spare, bytes, even);
    else loss += softmaxLoss(scores, labels, weights, spare, bytes, outputCount);
    for (let k: usize = 0; k < <usize>outputCount; k++)
      addGradient(terms, scores + k * bytes, gradient + k * slotBytes);
    labels = terms + (denseCount + oneHotCount + 2 * slopeCount) * packedBytes;
  }
  return loss;
}

function fillWeights(weights: usize, packed: usize, count: i32): void {
  for (let i = 0; i < blockRows; i++) {
    store<f64>(weights + 8 * i, i >= count ? 0 : weighted ? <f64>load<f32>(packed + 4 * i) : 1);
  }
}

/** The coefficients of two neighbouring rows' slots. */
function lookUp(coefficients: usize, slots: usize): v128 {
  const first = v128.load64_zero(coefficients + load<u32>(slots));
  return v128.load64_lane(coefficients + load<u32>(slots, 4), first, 1);
}

/** Eight rows at a time, whose scores stay in registers through all the terms. */
export function scoreRows(terms: usize, coefficients: usize, scores: usize): void {
  const stride = <usize>(4 * blockRows);
  const intercept = v128.load64_splat(coefficients + slotBytes - 8);
  const denseEnd = coefficients + 8 * denseCount;
  const oneHots = oneHotCount;
  const slopes = slopeCount;
  for (let offset: usize = 0; offset < stride; offset += 32) {
    let a = intercept;
    let b = intercept;
    let c = intercept;
    let d = intercept;
    let at = terms + offset;
    for (let slot = coefficients; slot < denseEnd; slot += 8, at += stride) {
      const coefficient = v128.load64_splat(slot);
      a = addProduct(a, coefficient, widen(at));
      b = addProduct(b, coefficient, widen(at + 8));
      c = addProduct(c, coefficient, widen(at + 16));
      d = addProduct(d, coefficient, widen(at + 24));
    }
    for (let term: usize = 0; term < oneHots; term++, at += stride) {
      a = f64x2.add(a, lookUp(coefficients, at));
      b = f64x2.add(b, lookUp(coefficients, at + 8));
      c = f64x2.add(c, lookUp(coefficients, at + 16));
      d = f64x2.add(d, lookUp(coefficients, at + 24));
    }
    for (let term: usize = 0; term < slopes; term++, at += 2 * stride) {
      a = addProduct(a, lookUp(coefficients, at), widen(at + stride));
      b = addProduct(b, lookUp(coefficients, at + 8), widen(at + stride + 8));
      c = addProduct(c, lookUp(coefficients, at + 16), widen(at + stride + 16));
      d = addProduct(d, lookUp(coefficients, at + 24), widen(at + stride + 24));
    }
    const to = scores + 2 * offset;
    v128.store(to, a);
    v128.store(to, b, 16);
    v128.store(to, c, 32);
    v128.store(to, d, 48);
  }
}

export function addGradient(terms: usize, residuals: usize, gradient: usize): void {
  const stride = <usize>(4 * blockRows);
  let strip = terms;
  for (let term: usize = 0; term < denseCount; term++, strip += stride) {
    addTo(gradient + 8 * term, dot(strip, residuals, stride));
  }
  for (let term: usize = 0; term < oneHotCount; term++, strip += stride) {
    for (let at = strip, residual = residuals; at < strip + stride; at += 16, residual += 32) {
      addTo(gradient + load<u32>(at), load<f64>(residual));
      addTo(gradient + load<u32>(at, 4), load<f64>(residual, 8));
      addTo(gradient + load<u32>(at, 8), load<f64>(residual, 16));
      addTo(gradient + load<u32>(at, 12), load<f64>(residual, 24));
    }
  }
  for (let term: usize = 0; term < slopeCount; term++, strip += 2 * stride) {
    for (let at = strip, residual = residuals; at < strip + stride; at += 4, residual += 8) {
      addTo(gradient + load<u32>(at), load<f64>(residual) * <f64>load<f32>(at + stride));
    }
  }
  let sum = f64x2.splat(0);
  for (let at = residuals; at < residuals + 2 * stride; at += 32) {
    sum = f64x2.add(sum, f64x2.add(v128.load(at), v128.load(at, 16)));
  }
  addTo(gradient + slotBytes - 8, total(sum));
}

function dot(packed: usize, residuals: usize, packedBytes: usize): f64 {
  let low = f64x2.splat(0);
  let high = low;
  for (let at = packed, from = residuals; at < packed + packedBytes; at += 32, from += 64) {
    low = f64x2.add(low, addProduct(f64x2.mul(widen(at), v128.load(from)), widen(at + 8), v128.load(from, 16)));
    high = f64x2.add(
      high,
      addProduct(f64x2.mul(widen(at + 16), v128.load(from, 32)), widen(at + 24), v128.load(from, 48)),
    );
  }
  return total(f64x2.add(low, high));
}
