import { z } from 'zod';

export const retainSchema = z.strictObject({
  versions: z.int().min(1).optional().describe('How many of the latest versions to keep.'),
  days: z.int().min(1).optional().describe('How long to keep results and the records of jobs.'),
});
