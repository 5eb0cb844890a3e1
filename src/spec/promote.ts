import { z } from 'zod';

export const promoteSchema = z.strictObject({
  mode: z
    .enum(['auto', 'manual'])
    .optional()
    .describe('With "manual" the gate only advises, and people promote. By default, "auto".'),
  tolerance: z
    .number()
    .min(0)
    .max(1, 'give a share, as in 0.05 for 5%')
    .optional()
    .describe(`How much worse a new version may be, as a share of the champion's figure; by default, noise.`),
});
