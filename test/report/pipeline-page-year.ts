// A synthetic year of a pipeline: a version a month, a bad week, a shift, and a rollback.
import { dice, repeat } from '../support/synthetic.ts';

export function monitoringOf({ days = 365, step = 86_400_000, text = (words) => words } = {}) {
  const { normal, uniform } = dice(1);
  const timeOf = (day) => new Date(Date.UTC(2025, 0, 1, 6) + day * step).toISOString();
  const versionOn = (day) => 1 + Math.floor(day / 31);
  const isShifted = (day) => day >= 200 && day < 248;
  const versions = repeat(versionOn(Math.max(0, days - 1)), (index) => index + 1);
  const series = { price: ['rmse', 0.3], sold: ['auc', 0.9] };
  const activity = repeat(days, (day) => ({
    at: timeOf(day),
    version: versionOn(day),
    scorings: 1,
    failed: 0,
    read: Math.round(4000 + 8 * day + 600 * uniform()),
    rejected: day >= 100 && day < 107 ? 400 : Math.round(20 * uniform()),
    drifted: Number(isShifted(day)),
    mostMoved: { name: text('size'), psi: isShifted(day) ? 0.6 : 0.02 * uniform() },
  }));
  const performance = activity.flatMap(({ at, version }, day) =>
    Object.entries(series).map(([target, [metric, usual]]) => {
      const loss = 0.01 * normal() + (isShifted(day) ? 0.15 : 0);
      return { at, version, target, metric, value: metric === 'auc' ? usual - loss : usual + loss, rows: 1000 };
    }),
  );
  const file = { container: 'labels', name: text('december.csv') };
  return {
    pipeline: 'houses',
    champion: versions.at(-1),
    hasKey: true,
    history: versions.map((version) => ({
      at: timeOf(31 * (version - 1) - 0.1),
      version,
      action: version === 4 ? 'rollback' : 'promote',
      by: version === 4 ? 'request' : 'gate',
      who: version === 4 ? text('ada@example.com') : undefined,
      reason: text(
        `It is no worse than version ${version - 1} on 1,200 test rows: price has RMSE 0.3012 against 0.3020.`,
      ),
    })),
    activity,
    performance,
    tested: versions.flatMap((version) =>
      Object.entries(series).map(([target, [metric, value]]) => ({ version, target, metric, value })),
    ),
    labellings: [
      {
        id: 'a',
        file,
        state: 'succeeded',
        sentAt: timeOf(days),
        rows: { read: 1000, matched: 990 },
        measured: [{ fall: {} }],
      },
      { id: 'b', file, state: 'failed', sentAt: timeOf(days - 1), error: { message: text('It has no column "id".') } },
    ],
    warnings: [
      text(
        'Target "price" is predicted worse than in its test: RMSE is 0.45 on the latest 990 labelled rows, against 0.3.',
      ),
    ],
  };
}
