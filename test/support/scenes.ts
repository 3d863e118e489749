import { chosenEngine } from './browsers/engine.js'
import type { App } from './fixtures.js'

/** A worker with one route, which takes every path but the test page's own. */
export const everything = (strategy: string, route = '', worker = '') =>
  `{ routes: [{ match: /^\\/(?!__app|favicon)/, name: 'all', strategy: ${strategy}, ${route} }], ${worker} }`

export const cacheable = (body: string, cacheControl = 'max-age=600', headers = {}) => ({
  headers: { 'cache-control': cacheControl, ...headers },
  body,
})

/** Moves the clock of the running worker. */
export const shiftClock = (app: App, seconds: number) =>
  app.inWorker(ms => {
    const now = Date.now
    Date.now = () => now() + ms
  }, seconds * 1000)

export const flush = (app: App) => app.run(() => client.cache.flush())
export const stats = (app: App) => app.run(() => client.cache.stats())
export const entries = (app: App) =>
  app.run(async () => {
    const all = []
    for await (const entry of client.cache.entries()) all.push(entry)
    return all
  })

/** The stored entries' paths and queries, in the order of their URLs. */
export const storedPaths = async (app: App) =>
  (await entries(app)).map(({ url }) => url.replace(/^http:..[^/]+/, ''))

/** How many bodies Cache Storage really holds. */
export const countBodies = (app: App) =>
  app.run(async () => (await (await caches.open(`freshet:bodies:${location.origin}/`)).keys()).length)

export const reasons = async (app: App, type: string) =>
  (await app.events(type)).map(({ reason }) => reason).join('\n')

/** WebKit does not set `redirected` for a redirect that a worker has made. */
export const showsRedirect = (entrance: string) => entrance === 'client' || chosenEngine() !== 'webkit'

/** Whether a service worker of the page's origin is running or starting. Chromium only. It starts none. */
export async function isWorkerRunning(app: App) {
  const cdp = await app.page.createCDPSession()
  const scriptUrl = new URL('/sw.js', app.page.url()).href
  const version = new Promise<{ runningStatus: string }>(resolve =>
    cdp.on('ServiceWorker.workerVersionUpdated', ({ versions }) => {
      const active = versions.find(
        ({ scriptURL, status }) => scriptURL === scriptUrl && status === 'activated',
      )
      if (active) resolve(active)
    }),
  )
  await cdp.send('ServiceWorker.enable')
  const { runningStatus } = await version
  await cdp.detach()
  return runningStatus !== 'stopped'
}
