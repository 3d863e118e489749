import { defineConfig } from 'vitest/config'
import { chosenEngine } from './test/support/browsers/engine.js'
import { entryPoints } from './test/support/entry-points.js'

const browserTests = 'test/**/*.browser.test.ts'
const chromiumTests = 'test/**/*.chromium.test.ts'

/** A project would inherit the count below, and then ignore `--maxWorkers`. With 0 it takes the run's count. */
const AS_FOR_THE_RUN = 0

const inBrowser = (name: string, pattern: string) => ({
  extends: true as const,
  test: {
    name,
    maxWorkers: AS_FOR_THE_RUN,
    include: [pattern],
    environment: 'node',
    globalSetup: ['test/support/global-setup.ts'],
    // Lets one browser serve all the files that a worker runs.
    isolate: false,
    testTimeout: 120_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
  },
})

export default defineConfig({
  resolve: {
    alias: Object.entries(entryPoints).map(([name, replacement]) => ({
      find: new RegExp(`^${name}$`),
      replacement,
    })),
  },
  test: {
    maxWorkers: 3,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    teardownTimeout: 30_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          maxWorkers: AS_FOR_THE_RUN,
          include: ['test/**/*.test.ts'],
          exclude: [browserTests, chromiumTests, '**/node_modules/**'],
          environment: 'happy-dom',
          expect: { poll: { timeout: 10_000, interval: 10 } },
        },
      },
      inBrowser('browser', browserTests),
      ...(chosenEngine() === 'chromium' ? [inBrowser('chromium', chromiumTests)] : []),
    ],
  },
})
