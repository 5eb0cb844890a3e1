/** Limits on requests and runs. Those on files are in `data/limits.ts`. */
export const limits = {
  specBytes: 256 * 1024,
  requestBytes: 4 * 1024 * 1024,
  predictRows: 10_000,
  /** Candidates times folds, over all models. */
  fits: 5000,
  filesInRun: 10_000,
  classes: 100,
  /** The blob trigger holds its blob in memory, so larger files go to the Event Grid function. */
  blobTriggerBytes: 16 * 1024 * 1024,
};
