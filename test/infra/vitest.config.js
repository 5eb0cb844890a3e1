// Apart from `npm test`, because these need the .NET SDK to fetch Bicep.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/infra/*.check.ts'],
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 300_000,
    server: { deps: { external: [/\/dist\//] } },
  },
});
