import { defineConfig } from 'vitest/config';

/** These run the built app or real data. All others need no build and start no server. */
const wholeApp = ['test/{accuracy,app,cli,local,reference}/**/*.test.ts'];
/** Simulations, large or real files and outside runtimes take seconds each, so `test:unit` leaves them to `npm test`. */
const slow = [
  'test/data/{large-csv,query,real-files,write,forms/open,forms/csv,forms/parquet}.test.ts',
  'test/{drift/drift,gate/compare,gate/judge}.test.ts',
  'test/learn/{linear/row-loss,parts/divided,trees/arrangement,trees/grower,trees/sharing}.test.ts',
  'test/{export/onnx,init/draft,lake/delta-log,report/scoring-page,report/version-page}.test.ts',
];

export default defineConfig({
  test: {
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Tests of the app mostly wait on other processes, so no core is kept back for the reporter.
    maxWorkers: '100%',
    // The built app is loaded by Node itself, as the Functions host would load it.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      { extends: true, test: { name: 'app', include: wholeApp } },
      {
        extends: true,
        test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: [...wholeApp, ...slow], isolate: false },
      },
      { extends: true, test: { name: 'slow', include: slow, isolate: false } },
    ],
  },
});
