import { clip, formatNumber } from '../core/figures.ts';
import { counted } from '../core/text.ts';
import type { Classes, ModelDetails } from '../documents/version.ts';
import type { DataProfile } from '../profile/profile.ts';
import { type Content, folded, leftOut, note, type TableColumn, table } from './html.ts';
import { bar } from './marks.ts';
import type { Quota } from './quota.ts';
import { ACCENT, MAIN } from './style.ts';

type Outputs = NonNullable<ModelDetails['coefficients']>;

const OPEN_TERMS = 15;

export function coefficientTables(
  outputs: Outputs,
  classes: Classes | undefined,
  profile: DataProfile,
  quota: Quota,
): Content {
  const names = (classes?.names ?? []).map((name) => `"${clip(name, 40)}"`);
  const several = outputs.length > 1;
  const effect = several ? "a class's score" : classes ? `the log-odds of ${names[1]}` : 'the prediction';
  const deviations = termDeviations(profile);
  return [
    note(
      `What one more unit of a number, or having a level, adds to ${effect}. Units differ, so the order and the bars ` +
        'go by the coefficient times the standard deviation of its term. Rare levels and interactions come last.',
    ),
    outputs.slice(0, quota(12)).map((output, k) => {
      const terms = coefficientTable(output, deviations, quota(several ? 60 : 300));
      return several ? folded(`Class ${names[k]}`, terms) : terms;
    }),
    leftOut(outputs.length - quota(12), 'more classes'),
  ];
}

/** By the name that a linear model gives a number or a level. */
function termDeviations({ columns, rows }: DataProfile): Map<string, number> {
  const deviations = new Map<string, number>();
  for (const { name, numbers, levels, missing } of columns) {
    if (numbers) deviations.set(name, numbers.deviation ?? 0);
    for (const { level, count } of levels ? [...levels.top, { level: '(missing)', count: missing }] : []) {
      deviations.set(`${name}=${level}`, Math.sqrt((count / rows) * (1 - count / rows)));
    }
  }
  return deviations;
}

function coefficientTable(
  { intercept, coefficients }: Outputs[number],
  deviations: Map<string, number>,
  most: number,
): Content {
  const terms = Object.entries(coefficients)
    .map(([name, value]) => ({ name, value, effect: value * (deviations.get(name) ?? 0) }))
    .sort((a, b) => Math.abs(b.effect) - Math.abs(a.effect) || Math.abs(b.value) - Math.abs(a.value));
  const reach = 2 * Math.abs(terms[0]?.effect ?? 0);
  const columns: TableColumn<(typeof terms)[number]>[] = [
    { title: 'Term', kind: 'prose', cell: ({ name }) => clip(name, 120) },
    { title: 'Coefficient', kind: 'figure', cell: ({ value }) => formatNumber(value) },
    {
      title: 'Typical effect',
      kind: 'bar',
      cell: ({ effect }) => effect !== 0 && bar(0.5 + effect / reach, effect > 0 ? MAIN : ACCENT, 0.5),
    },
  ];
  const rest = terms.slice(OPEN_TERMS);
  return [
    table(terms.slice(0, OPEN_TERMS), columns),
    rest.length > 0 && folded(counted(rest.length, 'more term'), table(rest, columns, most)),
    note(`The intercept is ${formatNumber(intercept)}.`),
  ];
}
