import type { Version } from '../documents/version.ts';

const SPELLING = [
  'A missing number is NaN, and a missing category is the empty string.',
  "A column's `missing`, in fanfold.columns, lists the spellings of a missing value. Without it, a category's are " +
    'NA, N/A, #N/A, n/a, NULL, null, NaN, nan, <NA> and \\N.',
  'A boolean is "true" or "false".',
  'Trim a category, and put it in Unicode form NFC.',
  'Unless its column is `exact`, also make each run of white space one space, put it in lower case, and drop the ' +
    'zeros that end a decimal number: "1.50" is "1.5", and "2.0" is "2".',
  'A level that the model does not know is scored as Fanfold scores an unseen one.',
];

/** What the graph is, and what its caller must do to a row first. `models` has a name for each target. */
export function metadataOf(
  { pipeline, version, run, spec }: Version,
  models: Record<string, string>,
): Record<string, string> {
  return {
    'fanfold.pipeline': pipeline,
    'fanfold.version': String(version),
    'fanfold.run': run,
    'fanfold.models': JSON.stringify(models),
    'fanfold.columns': JSON.stringify(spec.columns),
    'fanfold.derive': JSON.stringify(spec.derive),
    'fanfold.spelling': SPELLING.join('\n'),
  };
}
