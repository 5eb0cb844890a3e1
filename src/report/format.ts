import { clip, formatNumber } from '../core/figures.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import type { MetricName, Params } from '../spec/target.ts';

/** Stands for a figure that is undefined. */
export const NONE = '–';

/** Metrics keep their trailing zeros, so that a column of them lines up. */
export function formatMetric(value: number | null | undefined): string {
  if (value === null || value === undefined) return NONE;
  // Only R² is negative, and the baseline's is a hair below 0.
  if (value < 0 && value > -10) return Number(value.toFixed(4)).toFixed(4);
  const size = Math.abs(value);
  if (size > 0 && size < 1e-9) return '≈ 0';
  if (size >= 10 && size < 9999) return value.toPrecision(5);
  return size === 0 || (size >= 0.01 && size < 10) ? value.toFixed(4) : formatNumber(value, size < 1 ? 3 : 5);
}

const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const metricHeading = (metric: MetricName): string => capitalised(metricTitles[metric]);

export function formatParams(params: Params): string {
  const pairs = Object.entries(params).map(([name, value]) => `${name} ${value}`);
  return pairs.length > 0 ? clip(pairs.join(', '), 300) : 'defaults';
}

/** An ISO time in UTC, as our documents hold them. */
export const formatInstant = (iso: string): string => `${iso.slice(0, 16).replace('T', ' ')} UTC`;

export function formatSeconds(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${formatNumber(bytes / 1000 ** power, 3)} ${['B', 'kB', 'MB', 'GB'][power]}`;
}
