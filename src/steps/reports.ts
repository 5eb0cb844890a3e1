import type { Promotion } from '../documents/champion.ts';
import type { ModelDetails, Version, VersionDetails } from '../documents/version.ts';
import type { Blobs } from '../store/blobs.ts';
import { findDocument, readDocument } from '../store/documents.ts';
import { Artifacts } from '../store/layout.ts';
import { readVersion } from '../store/versions.ts';
import type { App } from './app.ts';
import type { Registered } from './gate/decide.ts';
import { withEveryFile } from './train/inputs.ts';

/** A version's report, which is rendered and stored when it is first wanted. */
export async function versionReport(blobs: Blobs, version: Version): Promise<Uint8Array> {
  const artifacts = new Artifacts(version);
  const stored = await blobs.readIfThere(artifacts.part('report.html'));
  if (stored) return stored.bytes;
  const promotion = await findDocument<Promotion>(blobs, artifacts.part('promotion.json'));
  const undecided = {
    promoted: false,
    champion: null,
    reason: `Run ${version.run} has stored no decision of the gate.`,
  };
  const details = await readDocument<VersionDetails>(blobs, artifacts.part('details.json'));
  const { renderVersionPage } = await import('../report/version-page.ts');
  const page = Buffer.from(
    renderVersionPage({ version: await withEveryFile(blobs, version), details, promotion: promotion ?? undecided }),
  );
  if (promotion) await blobs.write(artifacts.part('report.html'), page, { over: null });
  return page;
}

export async function renderReport({ blobs }: App, { job, version }: Registered): Promise<null> {
  await versionReport(blobs, await readVersion(blobs, job.pipeline, version));
  return null;
}

export type DescribedVersion = Version & {
  gate?: Promotion;
  /** By target and model, for the linear ones. */
  coefficients: Record<string, Record<string, ModelDetails['coefficients']>>;
};

/** A version with the gate's decision and its named coefficients. */
export async function describeVersion(blobs: Blobs, version: Version): Promise<DescribedVersion> {
  const artifacts = new Artifacts(version);
  const gate = await findDocument<Promotion>(blobs, artifacts.part('promotion.json'));
  const details = await readDocument<VersionDetails>(blobs, artifacts.part('details.json'));
  const coefficients = Object.entries(details.targets).map(([target, { models }]) => [
    target,
    Object.fromEntries(Object.entries(models).map(([name, model]) => [name, model.coefficients])),
  ]);
  return { ...(await withEveryFile(blobs, version)), gate, coefficients: Object.fromEntries(coefficients) };
}
