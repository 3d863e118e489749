import { engine, expect, test } from '../../support/fixtures.js'
import { everything, storedPaths } from '../../support/scenes.js'
import { become, FOR_TEN_MINUTES, inFrame, serveUsers, setCookie } from './accounts.js'

const BY_COOKIE = "partition: cookiePartition('uid')"
const ways = [
  ['setPartition', '', become],
  ['cookiePartition', BY_COOKIE, setCookie],
]

/** Freshet hears of a navigation only at `release()`, as it would in a worker that is slow to start. */
const lateWorker = options => ({
  source: `import { cookiePartition, createWorker, forceTtl } from 'freshet-cache/sw'
    const worker = createWorker({ routes: [{ match: '/me', strategy: ${FOR_TEN_MINUTES} }], ${options} })
    const released = new Promise(resolve => (self.release = resolve))
    addEventListener('fetch', event => {
      if (event.request.mode === 'navigate') event.respondWith(released.then(() => worker.handle(event)))
    })`,
})

const isPreloadOn = app =>
  app.run(async () => (await (await client.registration).navigationPreload.getState()).enabled)

test.for(ways)(
  'with %s, a page that was preloaded for one user is not stored for the next',
  async ([, options, change], { start, origin }) => {
    const app = await start(lateWorker(options))
    serveUsers(origin)
    await app.run(async () => (await client.registration).navigationPreload.enable())
    await change(app, 'a')
    await app.fetch('/other')
    await app.run(() => {
      const frame = Object.assign(document.createElement('iframe'), { src: '/me' })
      self.shown = new Promise(onload => document.body.append(Object.assign(frame, { onload })))
    })
    await expect.poll(() => origin.requests.at(-1).url).toBe('/me')
    await change(app, null)
    await app.inWorker(() => release())
    await app.run(async () => void (await shown))
    expect(await app.text('/me')).toBe('nobody')
  },
)

test.for(ways)(
  'with %s, the first pages after a sign-in are stored',
  async ([, options, change], { start, origin }) => {
    const app = await start(everything('networkFirst()', '', options))
    serveUsers(origin)
    await inFrame(app, { path: '/sign-in' })
    expect(await isPreloadOn(app)).toBe(engine !== 'webkit' && options !== BY_COOKIE)
    await change(app, 'a')
    await expect.poll(() => isPreloadOn(app)).toBe(false)
    for (const path of ['/home', '/inbox']) expect(await inFrame(app, { path })).toBe('a')
    expect(await storedPaths(app)).toEqual(['/home', '/inbox'])
  },
)

test.for([
  ['after a while, a preloaded page is stored again', 'a', 60_000],
  ['an app that tells no users apart stores a preloaded page at once', undefined, 0],
])('%s', async ([, user, laterMs], { start, origin }) => {
  const app = await start(everything('networkFirst()'))
  serveUsers(origin, { 'cache-control': 'no-cache' })
  if (user) await become(app, user)
  await app.inWorker(laterMs => {
    const { now } = Date
    Date.now = () => now() + laterMs
  }, laterMs)
  await inFrame(app, { path: '/home' })
  await expect.poll(() => isPreloadOn(app)).toBe(engine !== 'webkit')
  await inFrame(app, { path: '/inbox' })
  expect(await storedPaths(app)).toEqual(['/home', '/inbox'])
})
