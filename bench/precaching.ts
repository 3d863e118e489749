import { createHash } from 'node:crypto'
import { Site } from '../test/support/app/site.js'
import type { Browser } from '../test/support/browsers/driver.js'
import { Origin } from '../test/support/server/origin.js'
import type { Contender } from './contenders.js'
import { minifiedWorker } from './subject.js'

const LATENCY_MS = 50

const bodyOf = (url: string) => `// ${url}`.padEnd(4096)
const files = Array.from({ length: 300 }, (_, n) => `/files/${n}.js`).map(url => ({
  url,
  hash: createHash('sha256').update(bodyOf(url)).digest('base64'),
}))

/** The milliseconds from registering a worker until it is active, with 300 files stored. */
export async function measurePrecache(browser: Browser, contender: Contender): Promise<number> {
  const origin = await Origin.create()
  origin.on(/^\/files\//, ({ url }, response) => {
    setTimeout(
      () => response.setHeader('content-type', 'text/javascript').end(bodyOf(url.split('?')[0])),
      LATENCY_MS,
    )
  })
  const site = new Site(browser, origin)
  const app = await site.start(
    await minifiedWorker(`const FILES = ${JSON.stringify(files)}\n${contender.precache}`),
    { client: false },
  )
  const elapsedMs = await app.run(async () => {
    const start = performance.now()
    await navigator.serviceWorker.register('/sw.js')
    await navigator.serviceWorker.ready
    return performance.now() - start
  })
  await app.reload()
  await origin.stop()
  const bodies = await app.run(
    files => Promise.all(files.map(async ({ url }) => (await fetch(url)).text())),
    files,
  )
  if (bodies.some((body, n) => body !== bodyOf(files[n].url)))
    throw new Error(`${contender.name} precached a wrong body`)
  await site.close()
  return elapsedMs
}
