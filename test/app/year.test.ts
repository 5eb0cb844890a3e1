import { execFile } from 'node:child_process';
import { expect, test } from 'vitest';

test('eight months alone, with a file every fortnight, end as the year should', async () => {
  const { error, output } = await new Promise((resolve) => {
    execFile(process.execPath, ['bench/year.js', '--months', '8', '--every', '14'], (error, stdout, stderr) =>
      resolve({ error, output: stdout + stderr }),
    );
  });
  expect(error, output).toBeNull();
  expect(output.match(/^ok /gm)).toHaveLength(12);
}, 300_000);
