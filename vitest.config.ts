import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // Tests start real processes. The limits only catch hangs; no test measures speed.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000 } },
    // Much of a test's time is waiting for another process.
    maxWorkers: '150%',
    // A process for each file would load the SDKs anew each time. So whatever a test changes is put back after it.
    isolate: false,
    restoreMocks: true,
    unstubEnvs: true,
  },
});
