import { wasmBase64 } from '../../kernels/linear.ts';
import { kernelLender } from '../../wasm/memory.ts';

/** The exports of kernels/linear.ts, which says what each takes. */
interface LinearKernels {
  describeRows(rows: number, blockRows: number, weighted: boolean, dense: number, oneHot: number, slopes: number): void;
  describeModel(family: number, outputs: number, slots: number): void;
  evaluate(blocks: number, coefficients: number, gradient: number, scratch: number): number;
  scoreRows(terms: number, coefficients: number, scores: number): void;
  addGradient(terms: number, residuals: number, gradient: number): void;
  addGram(
    sums: number,
    firsts: number,
    values: number,
    cells: number,
    weights: number,
    spare: number,
    count: number,
    rows: number,
  ): void;
}

export const lendKernels = kernelLender<LinearKernels>(wasmBase64);
