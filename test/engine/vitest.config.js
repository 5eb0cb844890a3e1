// Apart from `npm test`, because these need the .NET SDK.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/engine/*.check.ts'],
    globalSetup: ['test/engine/support/build.js'],
    fileParallelism: false,
    // A dead host's messages stay hidden for a minute.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    server: { deps: { external: [/\/dist\//] } },
  },
});
