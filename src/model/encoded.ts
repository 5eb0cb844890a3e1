import { allRows, type Table } from '../core/table.ts';
import { counted, listOf } from '../core/text.ts';
import { levelCount } from '../features/cells.ts';
import { holdsFloats, packedLength } from '../features/packed.ts';
import { applyEncoding, type FittedEncoding, sourcesByColumn } from './encoding.ts';
import { areFinite, ensure, type ModelKind } from './kind.ts';
import type { Model } from './model.ts';
import type { Objective } from './objective.ts';
import type { Explanation, WordContribution } from './output.ts';
import { sparseLinearKind, wordsIn } from './sparse-linear.ts';

/** A model of the columns that an encoding makes. */
export interface EncodedModel {
  kind: 'encoded';
  objective: Objective;
  encoding: FittedEncoding;
  model: Model;
}

/** Each column's contribution goes to the feature that it came from, and a pair's to both equally. */
function byFeature(encoding: FittedEncoding, { features: columns, contributions, ...rest }: Explanation): Explanation {
  const sources = sourcesByColumn(encoding);
  const features = [...new Set([...sources.values()].flat())];
  const places = new Map(features.map((name, place) => [name, place]));
  const owners = columns.map((column) => (sources.get(column) as string[]).map((name) => places.get(name) as number));
  const outputs = contributions.length / columns.length;
  const summed = new Float64Array(outputs * features.length);
  for (let output = 0; output < outputs; output++) {
    for (const [column, own] of owners.entries()) {
      const share = contributions[output * columns.length + column] / own.length;
      for (const feature of own) summed[output * features.length + feature] += share;
    }
  }
  return { ...rest, features, contributions: summed };
}

/** Words count on the scale of their own linear model. This brings them to that of their text's contribution. */
function scaledTo(contribution: number, words: WordContribution[]): WordContribution[] {
  const total = words.reduce((sum, word) => sum + word.contribution, 0);
  const size = Math.max(Math.abs(total), Math.abs(words[0]?.contribution ?? 0));
  const factor = size > 0 ? Math.abs(contribution) / size : 0;
  return words.map((word) => ({ word: word.word, contribution: factor * word.contribution }));
}

function withWords(explanation: Explanation, { texts }: FittedEncoding, table: Table): Explanation {
  const { features, contributions } = explanation;
  const entries = texts.map(({ name, model }) => {
    const place = features.indexOf(name);
    return [
      name,
      wordsIn(model, table)[name].map((own, at) => scaledTo(contributions[at * features.length + place], own)),
    ];
  });
  return texts.length > 0 ? { ...explanation, words: Object.fromEntries(entries) } : explanation;
}

function validateEncoding({ categories, statistics, texts }: FittedEncoding): void {
  for (const { of, count, means } of statistics) {
    const cells = typeof of === 'number' ? levelCount(categories[of]) : packedLength(of.keys);
    const isWhole = means.every(({ prior, unit, values }) => areFinite([prior, unit]) && holdsFloats(values, cells));
    ensure(isWhole && (!count || packedLength(count.values) === cells), 'a statistic lacks a level');
  }
  for (const { model } of texts) sparseLinearKind.validate(model);
}

function summaryOf({ categories, statistics, texts }: FittedEncoding): string {
  const singles = statistics.flatMap(({ of }) => (typeof of === 'number' ? categories[of].name : []));
  const pairs = statistics.length - singles.length;
  const parts = [
    ...(texts.length > 0 ? [`the n-grams of ${listOf(texts.map(({ name }) => name))}`] : []),
    ...(singles.length > 0 ? [`target statistics of ${listOf(singles)}`] : []),
    ...(pairs > 0 ? [`target statistics of ${counted(pairs, 'pair')} of categories`] : []),
  ];
  return `It reads ${parts.join(', and ')}.`;
}

export function encodedKind(inner: Required<ModelKind<Model>>): ModelKind<EncodedModel> {
  return {
    predict: ({ encoding, model }, table, rows) =>
      inner.predict(model, applyEncoding(encoding, table, rows), allRows(rows.length)),
    explain({ encoding, model }, table) {
      const byColumn = inner.explain(model, applyEncoding(encoding, table, allRows(table.length)));
      return withWords(byFeature(encoding, byColumn), encoding, table);
    },
    describe({ encoding, model }) {
      const { summary, ...inside } = inner.describe(model);
      const words = encoding.texts.flatMap((text) => text.model.words ?? []);
      return {
        ...inside,
        summary: [summary ?? [], summaryOf(encoding)].flat().join(' '),
        ...(words.length > 0 && { words }),
      };
    },
    reads({ encoding, model }) {
      const sources = sourcesByColumn(encoding);
      return [...new Set(inner.reads(model).flatMap((column) => sources.get(column) ?? []))];
    },
    validate({ encoding, model }) {
      validateEncoding(encoding);
      inner.validate(model);
    },
    upgrade: (stored) => ({ ...stored, model: inner.upgrade(stored.model) }),
  };
}
