import { defineConfig } from 'vitest/config'
import { projectRoot } from '../support/entry-points.js'

export default defineConfig({
  root: projectRoot,
  test: {
    include: ['test/frameworks/*.frameworks.ts'],
    globalSetup: ['test/support/global-setup.ts', 'test/frameworks/global-setup.ts'],
    maxWorkers: 2,
    isolate: false,
    testTimeout: 600_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
  },
})
