import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // The built app is loaded by Node itself, as the Functions host would load it.
    server: { deps: { external: [/\/dist\//] } },
  },
});
