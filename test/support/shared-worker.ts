import type { App } from './app/app.js'
import { Site } from './app/site.js'
import type { WorkerSource } from './app/worker-script.js'
import { test } from './fixtures.js'
import { Origin } from './server/origin.js'

interface Fixtures {
  shared: { app: App; origin: Origin }
  app: App
  /** A path that no other case has had, so that nothing which the browser or the worker remembers applies to it. */
  path: string
}

/** Runs in the page. */
async function emptyStorage(hasDownloads: boolean) {
  if (hasDownloads) {
    const downloads = freshet.createDownloads(client)
    for (const { name } of await downloads.list()) await downloads.remove(name)
  }
  await client.cache.evictAll()
  await client.cache.flush()
}

/**
 * A `test` whose cases have one tab and one worker between them, and so skip the install, which is most of a short
 * test. Each begins with nothing stored, and a server that has been told and has logged nothing. It is for cases
 * that only read: the user, the clock, the counters and the page's `events` carry over.
 */
export function sharingWorker(worker: WorkerSource, { hasDownloads = false } = {}) {
  let cases = 0
  return test.extend<Fixtures>({
    shared: [
      async ({ browser }, use) => {
        const origin = await Origin.create()
        const site = new Site(browser, origin)
        await use({ app: await site.start(worker), origin })
        await site.close()
        await origin.stop()
      },
      { scope: 'file' },
    ],
    async origin({ shared: { origin } }, use) {
      await use(origin)
      await origin.reset()
    },
    async app({ shared: { app } }, use) {
      await app.bringToFront()
      await app.run(emptyStorage, hasDownloads)
      await use(app)
    },
    // eslint-disable-next-line no-empty-pattern -- vitest reads a fixture's dependencies from this pattern
    path: ({}, use) => use(`/case-${++cases}`),
  })
}
