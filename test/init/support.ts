import { seededRandom } from '../../src/core/random.ts';
import { memoryScratch, sourceOf } from '../../src/data/bytes.ts';
import { conclude } from '../../src/data/findings.ts';
import { openPiece } from '../../src/data/piece.ts';
import { planReading } from '../../src/data/plan.ts';
import { surveyFile } from '../../src/data/read.ts';
import { draftPipeline } from '../../src/init/draft.ts';
import { parseSpec } from '../../src/spec/parse.ts';

const random = seededRandom(1);
export const amount = () => Math.round(random() * 1e5) / 100;
export const oneOf =
  (...values) =>
  (row) =>
    values[row % values.length];

/** A synthetic CSV file from pairs of a name and a function of the row. */
export function csv(columns, { rows = 200, name = 'table.csv', separator = ',' } = {}) {
  const pairs = Array.isArray(columns) ? columns : Object.entries(columns);
  const line = (cells) => `${cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join(separator)}\n`;
  const lines = Array.from({ length: rows }, (_, row) => line(pairs.map(([, cellAt]) => cellAt(row))));
  return sourceOf(name, Buffer.from(line(pairs.map(([column]) => column)) + lines.join('')));
}

/** Drafts a pipeline, passes it through JSON, and reads the first file with it as training would. */
export async function draftAndRead(source, options) {
  const draft = JSON.parse(JSON.stringify(await draftPipeline(source, options)));
  const plan = await planReading(parseSpec(draft));
  const file = { source: [source].flat()[0], scratch: memoryScratch() };
  const { batch, findings } = await openPiece(file, await surveyFile(file, plan, 'train'), 0, plan);
  const [{ table, rejects }, { warnings }] = [batch, conclude(plan, [findings])];
  const [target] = Object.values(draft.targets);
  return { draft, target, table, rejects, warnings, features: plan.features.map(({ name }) => name) };
}
