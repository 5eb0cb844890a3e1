// The caller sets these. KernelSettings in src/learn/trees/kernels.ts describes them.

export let gradients: usize = 0;
export let labels: usize = 0;
export let merged: usize = 0;
export let features: usize = 0;
export let slabs: usize = 0;
export let slabCount: usize = 0;
export let groupEnds: usize = 0;
export let groupCount: usize = 0;
export let sparseStarts: usize = 0;
export let sparseEntries: usize = 0;
export let spare: usize = 0;
export let split: usize = 0;
export let sums: usize = 0;
export let scratch: usize = 0;

export let classCount: usize = 0;
export let cellBytes: usize = 8;
export let totalOffset: usize = 0;
export let nodeBytes: usize = 0;

export let isEntropy: bool = false;
export let l2: f64 = 0;
export let minWeight: f64 = 0;
export let minRows: i32 = 1;
export let minGain: f64 = 0;
export let subsetSize: u32 = 0;
export let subtracts: bool = false;
export let mostTalliedRows: u32 = 0;
export let minLevelRows: f64 = 0;
export let noiseShare: f64 = 1;
