// How the training rows' features lie in the kernels' memory. kernels/trees/records.ts is the other side.
import { formatCount } from '../../core/text.ts';
import type { Binning } from '../../features/bins.ts';
import type { TreeFeature } from '../../model/tree-format.ts';
import type { KernelSettings } from './kernels.ts';

export const FEATURE_BYTES = 32;

/** The kernels' `Feature`, which says what each field is. */
export interface FeatureRecord {
  cells: number;
  cellsBytes: number;
  binCount: number;
  isCategory: boolean;
  column: number;
  stride: number;
  densePlace: number;
  commonBin: number;
}

/** Features that have their place in a layout, and are yet to be written there. */
export interface Columns {
  /** A number with no thresholds is held as doubles, and split at random. */
  binnings: (Binning | TreeFeature)[];
  records: FeatureRecord[];
  settings: Pick<KernelSettings, 'cellBytes' | 'totalOffset' | 'nodeBytes'> & Partial<KernelSettings>;
  scratchBytes: number;
  write(memory: ArrayBuffer): void;
}

/** A node starts with its scales and its list of features. */
export function nodeHeadBytes(features: number): number {
  return 64 * Math.ceil((24 + 4 * features) / 64);
}

export function writeRecords(memory: ArrayBuffer, address: number, records: FeatureRecord[]): void {
  const words = new Uint32Array(memory, address, (records.length * FEATURE_BYTES) / 4);
  records.forEach(({ cells, cellsBytes, binCount, isCategory, column, stride, densePlace, commonBin }, f) => {
    words.set([cells, cellsBytes, binCount, Number(isCategory), column, stride, densePlace, commonBin], 8 * f);
  });
}

export function savedFeatures({ binnings }: Pick<Columns, 'binnings'>): TreeFeature[] {
  return binnings.map((binning) =>
    binning.kind === 'number'
      ? { name: binning.name, kind: 'number' }
      : { name: binning.name, kind: 'category', levels: binning.levels },
  );
}

export function poolingWarnings({ binnings }: Pick<Columns, 'binnings'>): string[] {
  return binnings.flatMap((binning) => {
    if (!('pooled' in binning) || !binning.pooled) return [];
    const [kept, all] = [binning.levels.length, binning.levels.length + binning.pooled].map(formatCount);
    return `The trees split on the ${kept} commonest of the ${all} levels of "${binning.name}", and treat the rest as one.`;
  });
}
