// What one labelling has found so far, batch by batch, and what it comes to.
import { InputError } from '../../core/errors.ts';
import { concatenate } from '../../core/numbers.ts';
import { counted, listOf } from '../../core/text.ts';
import type { Labelling, Measurement } from '../../documents/labels.ts';
import type { Version } from '../../documents/version.ts';
import { fallInWords } from '../../drift/metric-drift.ts';
import { targetChange } from '../../gate/comparable.ts';
import type { LabelledRows } from '../../labels/labelled.ts';
import { asJudged, decisionMetrics, type Metrics, measure } from '../../metrics/metrics.ts';
import type { Blobs } from '../../store/blobs.ts';
import { readVersion } from '../../store/versions.ts';
import type { LabelBatch } from './label-file.ts';
import { labelledRowsOf, type Match } from './outcomes.ts';
import { measureLabelled, outcomesOf, storeLabelled, type Watched } from './performance.ts';

/** Metrics need their outputs in memory, so those of a larger file come from a sample of its rows. */
const MOST_OUTPUTS = 1_000_000;

interface Entry extends Watched {
  labelled: LabelledRows;
  /** Before any sampling. */
  rows: number;
}

/** Over every version that means by the target what the latest does, each with its own threshold. */
function pooledMetrics(entries: Entry[]): Metrics {
  const latest = entries[entries.length - 1];
  const alike = entries.filter(({ version, target }) => !targetChange(version, latest.version, target));
  const all = alike.map(({ labelled }) => labelled).reduce((rows, more) => rows.followedBy(more));
  const outcomes = outcomesOf(latest, all);
  const metrics = measure(outcomes, all.output);
  if (outcomes.classCount !== 2) return metrics;
  const decisions = alike.map(({ version, target, labelled }) => {
    const { models, best } = version.targets[target];
    return asJudged('accuracy', labelled.output, models[best].threshold);
  });
  const ofDecisions = measure(outcomes, concatenate(decisions));
  return { ...metrics, ...Object.fromEntries(decisionMetrics.map((name) => [name, ofDecisions[name]])) };
}

export class Ledger {
  readonly #blobs: Blobs;
  readonly #labelling: Labelling;
  readonly #entries = new Map<string, Entry>();
  readonly #leftOut = new Map<string, number>();
  readonly #warnings = new Set<string>();

  constructor(blobs: Blobs, labelling: Labelling) {
    this.#blobs = blobs;
    this.#labelling = labelling;
  }

  async #findVersion(number: number): Promise<Version | undefined> {
    try {
      return await readVersion(this.#blobs, this.#labelling.pipeline, number);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.#warnings.add(`Version ${number} is deleted or damaged, so the metrics leave out the rows that it scored.`);
      return undefined;
    }
  }

  /** Stores a batch's labels with their predictions. */
  async add(batch: LabelBatch, matches: Match[]): Promise<void> {
    const groups = new Map<string, Match[]>();
    for (const match of matches) {
      const key = JSON.stringify([match.kept.version, ...match.kept.inputs.columns.keys()]);
      if (!groups.get(key)?.push(match)) groups.set(key, [match]);
    }
    for (const group of groups.values()) {
      const version = await this.#findVersion(group[0].kept.version);
      if (version) await this.#addOfVersion(version, batch, group);
    }
  }

  async #addOfVersion(version: Version, batch: LabelBatch, matches: Match[]): Promise<void> {
    const found = await labelledRowsOf(version, batch, matches, Date.parse(this.#labelling.sentAt));
    for (const { target, labelled, leftOut, lacks } of found) {
      if (lacks)
        this.#warnings.add(
          `${target} is not measured for version ${version.version}: its label needs ${listOf(lacks)}.`,
        );
      if (leftOut > 0) this.#leftOut.set(target, (this.#leftOut.get(target) ?? 0) + leftOut);
      if (labelled.length === 0) continue;
      await storeLabelled(this.#blobs, { version, target }, labelled);
      const key = `${version.version} ${target}`;
      const { labelled: before = labelled.take([]), rows = 0 } = this.#entries.get(key) ?? {};
      this.#entries.set(key, {
        version,
        target,
        labelled: before.merge(labelled, MOST_OUTPUTS),
        rows: rows + labelled.length,
      });
    }
  }

  async conclude(): Promise<Required<Pick<Labelling, 'metrics' | 'measured' | 'warnings'>>> {
    const entries = [...this.#entries.values()].sort((a, b) => a.version.version - b.version.version);
    const measured: Measurement[] = [];
    for (const entry of entries) measured.push(await measureLabelled(this.#blobs, entry, entry.labelled));
    const targets = [...new Set(entries.map(({ target }) => target))];
    const metrics = targets.map((name) => [name, pooledMetrics(entries.filter(({ target }) => target === name))]);
    const warnings = [
      ...this.#warnings,
      ...[...this.#leftOut].map(
        ([target, rows]) =>
          `${target}: the metrics leave out ${counted(rows, 'row')} whose label is missing, unreadable or of an unknown class.`,
      ),
      ...entries.flatMap(({ version, target, labelled, rows }) =>
        rows > labelled.length && labelled.output.length >= MOST_OUTPUTS
          ? `${target}: the metrics of version ${version.version} come from a sample of ${counted(labelled.length, 'row')}.`
          : [],
      ),
      ...measured.flatMap(({ version, target, metric, fall }) =>
        fall ? fallInWords(target, metric, fall, `version ${version}'s`) : [],
      ),
    ];
    return { metrics: targets.length > 0 ? Object.fromEntries(metrics) : null, measured, warnings };
  }
}
