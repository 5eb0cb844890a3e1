// Merges points of the history into coarser ones.
import { sum } from '../core/numbers.ts';
import { compareText } from '../core/text.ts';
import type { Activity, History, Performance } from '../documents/history.ts';

function groupsOf<T extends { at: string }>(points: T[], keyOf: (point: T) => unknown[]): T[][] {
  const inOrder = points.toSorted((a, b) => compareText(a.at, b.at));
  const groups = new Map<string, T[]>();
  for (const point of inOrder) {
    const key = JSON.stringify(keyOf(point));
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    group.push(point);
  }
  return [...groups.values()];
}

function mergeActivity(points: Activity[]): Activity {
  const total = (count: 'scorings' | 'failed' | 'read' | 'rejected' | 'drifted'): number =>
    sum(points, (point) => point[count]);
  const [mostMoved] = points.flatMap((point) => point.mostMoved ?? []).sort((a, b) => b.psi - a.psi);
  return {
    at: points[0].at,
    version: points[0].version,
    scorings: total('scorings'),
    failed: total('failed'),
    read: total('read'),
    rejected: total('rejected'),
    drifted: total('drifted'),
    ...(mostMoved && { mostMoved }),
  };
}

/** The mean by rows, which for RMSE is taken of the squares. */
function mergePerformance(points: Performance[]): Performance {
  if (points.length === 1) return points[0];
  const rows = sum(points, (point) => point.rows);
  const power = points[0].metric === 'rmse' ? 2 : 1;
  const value = (sum(points, (point) => point.rows * point.value ** power) / rows) ** (1 / power);
  return { ...points[0], value, rows, fell: points[points.length - 1].fell };
}

/** One point for each version in each period of this many milliseconds, oldest first. */
export function coarsen({ activity, performance }: History, period: number): History {
  const periodOf = ({ at }: { at: string }): number => Math.floor(Date.parse(at) / period);
  return {
    activity: groupsOf(activity, (point) => [periodOf(point), point.version]).map(mergeActivity),
    performance: groupsOf(performance, (point) => [periodOf(point), point.version, point.target]).map(mergePerformance),
  };
}

/** One point for each period, under the version that came last in it, so that a promotion does not look like a lull. */
export function acrossVersions(activity: Activity[], period: number): Activity[] {
  return groupsOf(activity, ({ at }) => [Math.floor(Date.parse(at) / period)]).map((points) => ({
    ...mergeActivity(points),
    version: points.findLast(({ version }) => version !== null)?.version ?? null,
  }));
}

export function joinHistories(parts: Partial<History>[]): History {
  return {
    activity: parts.flatMap(({ activity = [] }) => activity),
    performance: parts.flatMap(({ performance = [] }) => performance),
  };
}
