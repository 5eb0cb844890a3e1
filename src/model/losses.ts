/** Turns a model's score into its output. */
export type Link = 'identity' | 'log' | 'logit' | 'softmax';

export const regressionLosses = ['squared', 'absolute', 'poisson', 'tweedie', 'quantile'] as const;
export type RegressionLossName = (typeof regressionLosses)[number];
export type LossName = RegressionLossName | 'log-loss';

/** The numbers that complete a loss. */
export interface LossOptions {
  /** For `quantile`, which one: 0.5 by default. */
  quantile?: number;
  /** For `tweedie`, how the variance grows with the mean, between 1 and 2: 1.5 by default. */
  tweediePower?: number;
}

export interface RegressionLoss {
  link: 'identity' | 'log';
  /** Whether a label may be below zero. */
  allowsNegative: boolean;
  /** A row's loss at a prediction, and 0 where that is the label. */
  value(label: number, prediction: number): number;
  /** The derivatives of half the deviance, or of the loss itself where it has a kink, by the score. */
  gradient(label: number, prediction: number): number;
  hessian(label: number, prediction: number): number;
  /** For a loss with a kink, the quantile of the labels that minimises it. The mean minimises all others. */
  quantile?: number;
}

const pinball = (quantile: number, scale: number): RegressionLoss => ({
  link: 'identity',
  allowsNegative: true,
  value: (label, prediction) =>
    scale * Math.max(quantile * (label - prediction), (quantile - 1) * (label - prediction)),
  gradient: (label, prediction) => scale * (prediction === label ? 0 : prediction > label ? 1 - quantile : -quantile),
  hessian: () => 1,
  quantile,
});

const losses: Record<RegressionLossName, (options: LossOptions) => RegressionLoss> = {
  squared: () => ({
    link: 'identity',
    allowsNegative: true,
    value: (label, prediction) => (label - prediction) ** 2,
    gradient: (label, prediction) => prediction - label,
    hessian: () => 1,
  }),
  absolute: () => pinball(0.5, 2),
  quantile: ({ quantile = 0.5 }) => pinball(quantile, 1),
  poisson: () => ({
    link: 'log',
    allowsNegative: false,
    value: (label, mean) => 2 * ((label > 0 ? label * Math.log(label / mean) : 0) - label + mean),
    gradient: (label, mean) => mean - label,
    hessian: (_label, mean) => mean,
  }),
  tweedie: ({ tweediePower: p = 1.5 }) => ({
    link: 'log',
    allowsNegative: false,
    value: (label, mean) =>
      2 * (label ** (2 - p) / ((1 - p) * (2 - p)) + mean ** (1 - p) * (mean / (2 - p) - label / (1 - p))),
    gradient: (label, mean) => mean ** (1 - p) * (mean - label),
    hessian: (label, mean) => mean ** (1 - p) * ((2 - p) * mean + (p - 1) * label),
  }),
};

export function regressionLoss({ loss, ...options }: { loss: LossName } & LossOptions): RegressionLoss {
  if (loss === 'log-loss') throw new Error('Log loss is for classes, not for regression.');
  return losses[loss](options);
}
