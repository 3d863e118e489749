import { test as base } from 'vitest'
import { Site } from './app/site.js'
import { registerBareWorker } from './browsers/bare-worker.js'
import type { Browser } from './browsers/driver.js'
import { chosenEngine } from './browsers/engine.js'
import { launchBrowser } from './browsers/launch.js'
import { withSpareTab } from './browsers/spare-tab.js'
import { Origin } from './server/origin.js'

export { describe, expect } from 'vitest'
export type { App } from './app/app.js'
export { entrances } from './app/fetch-in-page.js'
export { networkError } from './server/reply.js'
export { waitFor } from './wait-for.js'

export const engine = chosenEngine()

interface Fixtures {
  browser: Browser
  origin: Origin
  otherOrigin: Origin
  start: Site['start']
}

/* eslint-disable no-empty-pattern -- vitest reads a fixture's dependencies from its first parameter's pattern */

async function useOrigin({}, use: (origin: Origin) => Promise<void>) {
  const origin = await Origin.create()
  await use(origin)
  await origin.stop()
}

export const test = base.extend<Fixtures>({
  browser: [
    async ({}, use) => {
      const browser = await withSpareTab(await launchBrowser(engine))
      if (engine === 'webkit') await registerBareWorker(browser)
      await use(browser)
      await browser.close()
    },
    { scope: 'worker' },
  ],
  origin: useOrigin,
  otherOrigin: useOrigin,
  async start({ browser, origin }, use) {
    const site = new Site(browser, origin)
    await use((worker, options) => site.start(worker, options))
    await site.close()
  },
})
