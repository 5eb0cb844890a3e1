export { planFits as fitFeatures } from './plan-fits.ts';
