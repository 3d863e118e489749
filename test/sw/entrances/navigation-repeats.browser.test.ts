import { engine, expect } from '../../support/fixtures.js'
import { test } from '../precache/host.js'
import { plainRelease, runningIn } from '../precache/plain-app.js'

const page = { headers: { 'content-type': 'text/html', 'cache-control': 'no-store' }, body: 'Legal' }
/** WebKit's preloads cannot be relied on. */
const DESTINATION = engine === 'webkit' ? 'empty' : 'document'
const seenAt = (origin, path) =>
  origin.requests.filter(({ url }) => url === path).map(({ headers }) => headers['sec-fetch-dest'])

test.for(['', `routes: [{ match: '/articles/*', strategy: networkFirst() }]`])(
  'a navigation that no route takes reaches the server once, as a navigation: %s',
  async (worker, { host, origin }) => {
    const app = await host.visit(await plainRelease('1', { worker }))
    for (const path of ['/legal', '/terms']) {
      origin.on(path, page)
      await app.goto(`${path}#top`)
      expect(seenAt(origin, path)).toEqual([DESTINATION])
      expect(await app.run(() => location.hash)).toBe('#top')
    }
    origin.on('/api/export', page)
    await app.goto('/api/export')
    expect(seenAt(origin, '/api/export')).toEqual(['document'])

    const asked = host.watch()
    await app.goto('/')
    expect([await runningIn(app), asked()]).toEqual(['1 1', []])
  },
)

test('a deep link keeps its history state through a reload and Back', async ({ host }) => {
  const app = await host.visit(await plainRelease('1'))
  await app.goto('/todos/7')
  await app.run(() => history.replaceState({ tab: 'notes' }, ''))
  await app.reload()
  expect(await app.run(() => history.state)).toEqual({ tab: 'notes' })
  await app.goto('/todos/8')
  await app.run(() => void setTimeout(() => history.back()))
  await expect.poll(() => app.run(() => history.state).catch(() => null)).toEqual({ tab: 'notes' })
})

test("a link from another site brings none of the site's strict cookies", async ({
  host,
  origin,
  otherOrigin,
}) => {
  const app = await host.visit(await plainRelease('1'))
  await app.run(() => void (document.cookie = 'session=1; SameSite=Strict'))
  origin.on('/legal', page)
  origin.on('/api/legal', page)
  otherOrigin.on('/', page)
  for (const path of ['/legal', '/api/legal']) {
    await app.goto(otherOrigin.url.replace('127.0.0.1', 'localhost'))
    await app.run(url => void setTimeout(() => location.assign(url)), origin.url + path)
    await expect.poll(() => app.run(() => location.pathname).catch(() => '')).toBe(path)
  }
  const cookieAt = path => origin.requests.find(({ url }) => url === path).headers.cookie
  // The second is left to the browser.
  expect(cookieAt('/legal')).toBe(cookieAt('/api/legal'))
})
