import { defineConfig } from 'vitest/config'
import { projectRoot } from '../support/entry-points.js'

export default defineConfig({
  root: projectRoot,
  test: {
    include: ['test/scale/*.scale.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    maxWorkers: 1,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
  },
})
