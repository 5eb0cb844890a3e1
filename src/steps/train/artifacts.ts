// Where a version keeps what only some runs make.
import { INTERVAL_MODEL, type Version } from '../../documents/version.ts';
import type { Interval } from '../../model/interval.ts';
import { openModel } from '../../model/model.ts';
import type { Side } from '../../split/split.ts';
import type { Blobs } from '../../store/blobs.ts';
import { parseDocument } from '../../store/documents.ts';
import { Artifacts } from '../../store/layout.ts';
import { readPart } from '../../store/versions.ts';

export function fingerprintPath(artifacts: Artifacts, side: Side, index: number): string {
  return `${artifacts.folder}${side === 'train' ? 'trained' : 'tested'}${index > 0 ? `-${index}` : ''}.bin`;
}

/** The files that hold the fingerprints of a side's rows. The test rows have some only under `split.refit`. */
export function fingerprintPaths(version: Version, side: Side): string[] {
  const { fingerprintFiles = { train: 1, test: 0 } } = version;
  const artifacts = new Artifacts(version);
  return Array.from({ length: fingerprintFiles[side] }, (_, index) => fingerprintPath(artifacts, side, index));
}

/** For a target whose result has an `interval`. */
export async function readInterval(blobs: Blobs, version: Version, target: string): Promise<Interval> {
  const path = new Artifacts(version).model(target, INTERVAL_MODEL);
  const interval = parseDocument<Interval>(path, await readPart(blobs, version, path));
  return { ...interval, spreadModels: interval.spreadModels.map((model) => openModel(model, path)) };
}
