// Each command loads its own code only when it runs, so that --help and mistakes are answered at once.
import { readFileSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export const version = wholeNumber(1, 999_999);
export const port = wholeNumber(0, 65_535);
const manifest = JSON.parse(readFileSync(new URL('../../../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

export const program = new Command('fanfold')
  .description('Machine learning on tables, as an Azure Functions app.')
  .version(manifest.version)
  // Lets a command have a --version of its own.
  .enablePositionalOptions()
  .exitOverride()
  .showHelpAfterError('Add --help for usage.')
  .addHelpText(
    'after',
    `
Examples:
  fanfold init houses.csv --label price > houses.json
  fanfold train houses.json --data houses.csv --report houses.html
  fanfold score houses new.csv --out scores.csv

Exit status: 0 for success, 2 for bad input, 1 otherwise.`,
  );

export function command(usage: string, description: string, ...examples: string[]): Command {
  return program
    .command(usage)
    .description(description)
    .optionsGroup('Where and how:')
    .option('--json', 'print one JSON value')
    .option('--home <dir>', 'folder of local state', '.fanfold')
    .option('--workers <n>', 'local tasks at once (default: one a core, up to 8)', wholeNumber(1, 256))
    .addOption(new Option('--url <url>', 'use the app that runs there, and no local state').conflicts('home'))
    .addOption(new Option('--key <key>', 'the function key').env('FANFOLD_KEY'))
    .addOption(
      new Option(
        '--storage <storage>',
        'with --url: a connection string or SAS URL, in place of your Azure sign-in',
      ).env('FANFOLD_STORAGE'),
    )
    .optionsGroup('Options:')
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  fanfold ${example}`).join('\n')}`);
}
