import type { MetricName } from '../spec/target.ts';

/** Each metric as it is written in a sentence. */
export const metricTitles: Record<MetricName, string> = {
  auc: 'AUC',
  averagePrecision: 'average precision',
  areaUnderPR: 'area under PR',
  logLoss: 'log loss',
  accuracy: 'accuracy',
  precision: 'precision',
  recall: 'recall',
  f1: 'F1',
  rmse: 'RMSE',
  mae: 'MAE',
  r2: 'R²',
  poissonDeviance: 'Poisson deviance',
  tweedieDeviance: 'Tweedie deviance',
  quantileLoss: 'quantile loss',
};
